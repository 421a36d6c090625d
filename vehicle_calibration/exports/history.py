"""Work out which of a file's values its consumer ran with, for a fit to its own output.

The file alone cannot say: a merge takes effect only when the consumer restarts, and a live buffer
also holds older driving. But the fit can. It asks for no change if the merged values were running,
and for the same change again if they were not.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from itertools import groupby
from typing import TypeAlias

from ..calibration import Calibration
from ..errors import InputError
from .logged_file import Change, stamp

State: TypeAlias = Mapping[str, float]  # where the file's values then differed from the present
SAME = 0.25  # of a merge's change: a result this near to the file's values repeats them
SLIGHT = 0.002  # a share: it does not matter whether so small a change was in effect


@dataclass(frozen=True)
class Past:
    """The values before one merge."""

    values: State
    merge: Sequence[Change]


def pasts_of(log: Sequence[Change], number: Callable[[str, str], float]) -> list[Past]:
    """Return the file before each merge, the latest first. `number` reads a key's logged text."""
    pasts, values = [], dict[str, float]()
    for _, group in groupby(reversed(log), lambda change: (change.time, change.calibration)):
        merge = list(group)
        values = values | {change.key: number(change.key, change.old) for change in merge}
        pasts.append(Past(values, merge))
    return pasts


def ran_with(
    pasts: Sequence[Past],
    present: State,
    result: Callable[[State], State],
    calibration: Calibration,
) -> Past | None:
    """Return the past that the drive was recorded in, or None for the present.

    `present` has the keys that the result builds on, and `result` gives it for some earlier values.
    """

    def apart(values: State) -> float:
        pairs = ((values.get(key, now), now) for key, now in present.items())
        return math.hypot(*((old - now) / (max(abs(old), abs(now)) or 1) for old, now in pairs))

    pasts = [past for past in pasts if apart(past.values) > SLIGHT]
    if not pasts:
        return None
    best, fresh = min(pasts, key=lambda past: apart(result(past.values))), apart(result({}))
    repeated, change = apart(result(best.values)), apart(best.values)
    if min(repeated, fresh) < SAME * change:
        return best if repeated < fresh else None
    last = next(c for c in pasts[0].merge if c.key in present)
    if _began(calibration) > last.time and fresh < repeated:
        return None
    raise InputError(
        f'Another calibration changed {last.key} from {last.old} to {last.new} at {last.time}. '
        'That takes effect only on a restart, and this driving fits neither state, so it is '
        'unclear which value it was recorded with. If you know, add --ran-with old or '
        '--ran-with present. If it may be both, restart the consumer, call ~/reset and drive again.'
    )


def _began(calibration: Calibration) -> str:
    """Return the time in the log's form. A drive with no time counts as older than any merge."""
    try:
        text = calibration.recorded_from or calibration.recorded_at
        time = datetime.fromisoformat(text.replace('Z', '+00:00'))
    except ValueError:
        return ''
    time -= timedelta(seconds=0 if calibration.recorded_from else calibration.data.recorded)
    return stamp(time.astimezone(timezone.utc) if time.tzinfo else time)
