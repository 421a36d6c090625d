"""Add to a causal track what only hindsight shows."""

from dataclasses import replace

from ..calibration import Calibration
from ..errors import InputError
from ..settings import Settings
from ..signals.streams import Recording
from .hindsight.smoothing import smoothed
from .hindsight.survey import surveyed
from .result import Localization


def reviewed(
    causal: Localization,
    recording: Recording,
    settings: Settings,
    calibration: Calibration | None,
    smooth: bool,
) -> Localization:
    """Name the beacons' faults. If `smooth`, also take the track that allows for them."""
    try:
        survey = surveyed(recording, settings, calibration, aided=smooth)
    except InputError as error:
        if smooth:
            raise
        return replace(causal, notes=(str(error), *causal.notes))
    if smooth:
        return replace(
            smoothed(causal, survey), notes=(*survey.mended, *recording.notes, *survey.notes)
        )
    found = [
        f'{finding} This track suffers from that; a smoothed one does not.'
        for finding in survey.findings
    ]
    return replace(causal, notes=(*found, *causal.notes, *survey.odd_scale))
