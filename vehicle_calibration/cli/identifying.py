"""From bags to an outcome, for every command that calibrates."""

import os
from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from ..calibration import Calibration
from ..logs.drives import read_parts
from ..papers.method import part_of
from ..pipeline.calibrate import PREPARED, identify
from ..pipeline.outcome import Outcome
from ..settings import Settings
from .terminal import progress_bar


def identify_bags(
    bags: Sequence[Path], settings: Settings, prior: Calibration | None = None
) -> Outcome:
    """Read one vehicle's drives and calibrate it, with a progress bar."""
    with progress_bar() as show:
        share = PREPARED / len(bags)
        recordings = chain.from_iterable(
            read_parts(bag, settings, progress=part_of(show, index * share, share))
            for index, bag in enumerate(bags)
        )
        threads = os.cpu_count() or 1
        return identify(recordings, settings, prior=prior, progress=show, threads=threads)
