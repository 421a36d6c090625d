"""The package's jobs, on numpy arrays."""

from collections.abc import Sequence

from .calibration import Calibration, check_model, values_of
from .errors import SettingsError
from .models.odometry import Track
from .models.odometry import dead_reckon as integrate
from .pipeline.calibrate import identify
from .pipeline.earlier import changed_rim
from .pipeline.expectation import expected_error
from .settings import Settings, model_of, vehicle_of, with_method
from .signals.cleaning import Cleaner, clean_odometry
from .signals.gyro_odometry import by_gyro
from .signals.streams import CleaningLog, Recording


def calibrate(
    recordings: Recording | Sequence[Recording],
    settings: Settings,
    *,
    method: str | None = None,
    seed: int | None = None,
    prior: Calibration | None = None,
) -> Calibration:
    """Calibrate one vehicle from one or more drives. `method` and `seed` override the settings'.

    With a `prior`, an earlier calibration of the vehicle, the result holds the evidence of both.
    """
    drives = [recordings] if isinstance(recordings, Recording) else recordings
    return identify(drives, with_method(settings, method, seed), prior=prior).calibration


def forecast(
    recordings: Recording | Sequence[Recording],
    settings: Settings,
    calibration: Calibration | None,
    length: float,
) -> float:
    """Return the error to expect of dead reckoning over stretches of this driving, in metres.

    That is the median, over stretches `length` metres long, of the RMS position error after a rigid
    alignment. The recordings need no reference.
    """
    drives = [recordings] if isinstance(recordings, Recording) else recordings
    return expected_error(drives, settings, calibration, length)


def dead_reckon(
    recording: Recording,
    settings: Settings,
    calibration: Calibration | None = None,
    *,
    frame: str = 'base',
) -> Track:
    """Return a pose for each wheel sample, of `base` or of what the `reference` would report."""
    return dead_reckon_with_log(recording, settings, calibration, frame)[0]


def dead_reckon_with_log(
    recording: Recording, settings: Settings, calibration: Calibration | None, frame: str
) -> tuple[Track, CleaningLog]:
    """Dead-reckon, and also return what had to be repaired."""
    model, values, log = model_of(settings), vehicle_of(settings).nominal, CleaningLog()
    if frame not in ('base', 'reference'):
        raise SettingsError(f"The frame must be 'base' or 'reference', not {frame!r}.")
    if calibration is not None:
        check_model(calibration, model.name)
        if radius := changed_rim(calibration, settings):
            raise SettingsError(
                f'{radius} has changed since the calibration, and an input with "rim" is divided '
                'by it. Put it back, or calibrate again.'
            )
        if calibration.vehicle not in ('', settings.vehicle.name):
            log.note('other_vehicle', theirs=calibration.vehicle, ours=settings.vehicle.name)
        values = values_of(calibration.parameters, values)
    if settings.odom.gyro:
        track = by_gyro(recording, Cleaner(settings, log), values)
    else:
        track = integrate(model, values, clean_odometry(recording, settings, log)[0])
    return track.of_reference(values) if frame == 'reference' else track, log
