"""What a drive will let calibration find, with the proposed settings."""

from dataclasses import dataclass, replace

import numpy as np

from ..diagnose.lookalikes import TRACK_BY_WHEELBASE
from ..diagnose.roles.evidence import Kind
from ..diagnose.roles.proposal import Choice, Proposal, to_measure
from ..diagnose.units import rounded
from ..errors import CalibrationError
from ..models.model import Model
from ..models.odometry import velocities
from ..models.priors import Priors
from ..models.roles import is_steering
from ..settings import model_of, priors_of
from ..signals.streams import Ledger, Recording, Stream
from ..signals.windows import MIN_FIXES, Windows, unbroken_windows
from .excitation import excitation_of
from .joint.approach import FEWEST_WINDOWS, rough_values, window_length
from .rivals import mistaken_roles
from .trial import sound_drive

MOST_MISTAKES = 2  # the wheels' and the steering's


@dataclass(frozen=True)
class Outlook:
    """What to expect of calibration."""

    verdict: str
    possible: tuple[str, ...] = ()  # the parameters that this driving bears on
    impossible: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()


def outlook_of(proposal: Proposal, name: str) -> Outlook:
    """Put the proposal through the cleaning that calibration begins with."""
    if obstacle := _obstacle(proposal):
        return Outlook(obstacle)
    try:
        windows, model, priors = _prepared(proposal, name)
    except CalibrationError as error:
        return Outlook(f'As the settings stand, calibrate would stop. {error}')
    drive = windows.drive
    if not len(windows.bounds):
        return Outlook('Nothing: the vehicle never moves for long with the reference in view.')
    excitation = excitation_of(
        windows.cut(window_length(windows, model, priors)), model, priors.nominal
    )
    unseen = excitation.unexcited(priors, windows).union(excitation.held_twins(priors))
    speed = np.abs(model.travel(velocities(model, priors.nominal, drive.steps)))
    distance = float(speed[drive.moving] @ drive.steps.duration[drive.moving])
    return Outlook(
        f'It has {distance:.0f} m of driving, {windows.durations.sum():.0f} s of it with the '
        'reference in view.',
        tuple(name for name in priors.free if name not in unseen),
        tuple(name for name in priors.free if name in unseen),
        tuple(excitation.advice(unseen)),
    )


def mend_roles(proposal: Proposal) -> None:
    """Give inputs the roles that only a fit tells apart, such as front wheels' from rear ones'."""
    for _ in range(MOST_MISTAKES):
        if _obstacle(proposal) or 'reference' not in proposal.inputs:
            return
        try:
            windows, model, priors = _prepared(proposal, '')
        except CalibrationError:
            return
        if not model.lookalikes() or len(windows.rows) < 2 * MIN_FIXES * FEWEST_WINDOWS:
            return
        mistake = mistaken_roles(windows, model, priors, rough_values(windows, model, priors))
        if mistake is None:
            return
        for given, meant in mistake.roles.items():
            choice = proposal.inputs.pop(given)
            reason = f'{choice.reason}; fits the bends best in this place'
            proposal.inputs[meant] = replace(choice, reason=reason)
        usual = rounded(TRACK_BY_WHEELBASE * priors.nominal.wheelbase, 2)
        proposal.nominal.setdefault('track', to_measure('track', None, usual))


def _prepared(proposal: Proposal, name: str) -> tuple[Windows, Model, Priors]:
    streams = {role: _as_read(role, choice) for role, choice in proposal.inputs.items()}
    settings = proposal.settings
    drive = sound_drive([Recording(streams, name)], settings, Ledger())
    return unbroken_windows(drive), model_of(settings), priors_of(settings)


def _obstacle(proposal: Proposal) -> str:
    if proposal.model is None:
        if 'speed' in proposal.inputs:
            return 'Nothing yet: it has a speed, but no steering, yaw rate or second wheel.'
        ranges = ' Its ranges can be tracked with localize.' if proposal.receivers else ''
        return f'Nothing: no wheel or speed signal follows a moving vehicle.{ranges}'
    if 'reference' in proposal.inputs:
        return ''
    if proposal.receivers:
        return 'The odometry, against the beacons, once their positions are filled in.'
    return 'Nothing: no GNSS fix or pose shows the vehicle moving. The odometry command needs none.'


def _as_read(role: str, choice: Choice) -> Stream:
    """Return the stream that reading the bag with this choice would give."""
    stream, source = choice.signal.stream, choice.source
    if choice.signal.kind is Kind.IMU:
        columns = {**stream.columns, 'velocity': stream[f'about_{(source.field or "z")[-1]}']}
    elif choice.signal.kind is Kind.NUMBER:
        column = 'position' if is_steering(role) else source.reading or 'velocity'
        columns = {column: next(iter(stream.columns.values()))}
    else:
        return stream
    return Stream(stream.stamp, stream.received, columns)
