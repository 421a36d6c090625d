"""Whatever is done to a drive, the outcome is a finite result or an error of ours."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vehicle_calibration import CalibrationError, Stream, calibrate, dead_reckon
from vehicle_calibration.signals.streams import concatenate, select
from vehicle_calibration.simulate.scenarios import ACKERMANN, DIFFERENTIAL, TRICYCLE
from vehicle_calibration.simulate.simulation import simulate

SCENARIOS = [replace(scenario, duration=45.0) for scenario in (ACKERMANN, DIFFERENTIAL, TRICYCLE)]
NUMBERS = st.sampled_from([0.0, 1.0, -1.0, 1e-9, 1e4, -2e7, 1e14, 1e300, math.inf, math.nan])
SHARES = st.sampled_from([0.0, 0.001, 0.3, 0.5, 0.999, 1.0])
KINDS = ('set', 'add', 'multiply', 'set stamp', 'add stamp', 'cut', 'keep', 'repeat', 'shuffle')
DAMAGE = st.tuples(st.integers(0, 4), st.sampled_from(KINDS), SHARES, SHARES, NUMBERS)


def damaged(stream, kind, start, end, number):
    inside = np.zeros(len(stream), bool)
    inside[int(min(start, end) * len(stream)) : int(max(start, end) * len(stream)) + 1] = True
    operations = {
        'set': lambda v: 0 * v + number,
        'add': lambda v: v + number,
        'multiply': lambda v: v * number,
    }
    if kind in ('cut', 'keep'):
        return select(stream, inside == (kind == 'keep'))
    if kind == 'repeat':
        return concatenate([stream, select(stream, inside)])
    if kind == 'shuffle':
        return select(stream, np.random.default_rng(0).permutation(len(stream)))
    with np.errstate(all='ignore'):
        change = operations[kind.split()[0]]
        if kind.endswith('stamp'):
            return replace(stream, stamp=np.where(inside, change(stream.stamp), stream.stamp))
        columns = {name: np.where(inside, change(v), v) for name, v in stream.columns.items()}
    return Stream(stream.stamp, stream.received, columns)


@pytest.mark.parametrize('examples', [8, 100])
@pytest.mark.costly(quick=2)
def test_damage_gives_no_traceback_and_no_nan(examples):
    cases = given(st.sampled_from(SCENARIOS), st.lists(DAMAGE, min_size=1, max_size=3))
    settings(max_examples=examples)(cases(survives))()


def survives(scenario, damages):
    drive = simulate(scenario)
    for index, *damage in damages:
        role = scenario.inputs[index % len(scenario.inputs)]
        drive = replace(
            drive, streams={**drive.streams, role: damaged(drive.streams[role], *damage)}
        )
    with suppress(CalibrationError):
        track = dead_reckon(drive, scenario.settings)
        assert np.isfinite(track.position).all()
        assert (np.diff(track.time) > 0).all()
    with suppress(CalibrationError):
        result = calibrate(drive, scenario.settings)
        estimates = [*result.parameters.values(), *result.refused.values()]
        assert np.isfinite([(estimate.value, estimate.sigma) for estimate in estimates]).all()
        assert math.isfinite(result.validation.error_before + result.validation.error_after)
        assert all(e.value > 0 for name, e in result.parameters.items() if 'radius' in name)
