"""The faults of a reference that are terms to test: a stretched frame, and a clock's rate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...dataset.windows import Windows
from ...estimate.joint import Fit
from ...findings import Finding
from ...vehicle import Vehicle
from .pieces import Correction
from .terms import SLIGHT, Term


def reference_terms(fit: Fit) -> Iterator[Term]:
    """Yield those that this reference may have."""
    if not fit.windows.dataset.metric:
        yield Stretch(fit.vehicle)
    if 'reference_delay' in fit.vehicle.free:
        yield ClockRate()


@dataclass(frozen=True)
class Stretch:
    """A frame that gives z + s conj(z) for the place z. The angle of s is twice the long axis's."""

    vehicle: Vehicle
    slight, start = SLIGHT, np.zeros(2)

    def removed(self, windows: Windows, size: Floats) -> Windows:
        fixes, stretch = windows.dataset.fixes, complex(*size)
        position = (fixes.position - stretch * fixes.position.conj()) / (1 - abs(stretch) ** 2)
        return windows.on(fixes=replace(fixes, position=position.astype(complex)))

    def correction(self, windows: Windows, size: Floats) -> Correction:
        stretch, vehicle = complex(*size), self.vehicle
        share = 2 * abs(stretch) / (1 - abs(stretch))
        doubt = Finding.of('stretched', share=share, degrees=round(np.angle(stretch, deg=True) / 2))
        # Nothing shows which of the two axes has the true scale.
        reach = {n: share * vehicle.unit(n) for n in filter(vehicle.is_length, vehicle.free)}
        return self.removed(windows, size), doubt.reaching(reach)


class ClockRate:
    """A clock that gains so many seconds on the wheels' over the longest recording.

    Times of arrival cannot show this: a queue that grows looks just the same.
    """

    slight, start = 0.02, np.zeros(1)

    def removed(self, windows: Windows, size: Floats) -> Windows:
        dataset, elapsed = windows.dataset, self._elapsed(windows)
        time = dataset.fixes.time - size * (elapsed - elapsed.mean()) / np.ptp(elapsed)
        retimed = replace(dataset, fixes=replace(dataset.fixes, time=time))
        return Windows.between(retimed, windows.bounds)

    def correction(self, windows: Windows, size: Floats) -> Correction:
        rate = 3600 * size[0] / np.ptp(elapsed := self._elapsed(windows))
        way = 'gains' if rate > 0 else 'loses'
        repaired = 'reference', 'clock at another rate', len(elapsed)
        note = Finding.of('clock_rate', way=way, seconds=abs(rate), repaired=repaired)
        return self.removed(windows, size), note

    def _elapsed(self, windows: Windows) -> Floats:
        dataset, time = windows.dataset, windows.dataset.fixes.time
        return time - dataset.starts[dataset.recording_at(time)]
