"""How often `check` is wrong near a limit: python -m benchmarks.verdicts

Each drive is one simulated minute. Each tolerance is set by itself, some sigmas from the truth.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

from vehicle_calibration import Calibration, calibrate
from vehicle_calibration.checks.quantities import measured, sides
from vehicle_calibration.checks.still_fits import check_fit
from vehicle_calibration.checks.tolerances import Verdict, check_tolerances
from vehicle_calibration.models.parameters import is_radius
from vehicle_calibration.settings import RATIO, vehicle_of
from vehicle_calibration.simulate.scenarios import SCENARIOS
from vehicle_calibration.simulate.simulation import Scenario, simulate

from .common import sized

NAMES = sized(('differential', 'ackermann', 'tricycle', 'skid_steer', 'mecanum'), ('differential',))
SEEDS = range(100, sized(200, 102))
PLACES = {  # of the truth, in sigmas beyond the limit
    '4 sigmas within': -4,
    '1 sigma within': -1,
    'Just within': -1e-3,
    'Just beyond': 1e-3,
    '1 sigma beyond': 1,
    '4 sigmas beyond': 4,
}
SHOWN = Verdict.PASS, Verdict.UNDECIDED, Verdict.FAIL


def near_limits(scenario: Scenario, found: Calibration) -> Iterator[tuple[str, str, Verdict]]:
    """Yield the verdict on each main parameter and on the ratio, at each place."""
    settings, truth = scenario.settings, scenario.truth
    vehicle = vehicle_of(settings)
    off = {n: truth[n] - vehicle.nominal[n] for n in vehicle.free if not vehicle.table[n].minor}
    if powers := sides(vehicle):
        off[RATIO] = math.prod(truth[name] ** power for name, power in powers.items()) - 1
    for name in off:
        estimate = measured(name, found, vehicle)
        for place, sigmas in PLACES.items():
            if estimate and (limit := abs(off[name]) - sigmas * estimate.sigma) > 0:
                limited = replace(settings, tolerances={name: limit})
                yield name, place, check_tolerances(found, limited).verdict


def against_file(
    scenario: Scenario, found: Calibration, old: Calibration
) -> Iterator[tuple[str, Verdict]]:
    """Yield whether another drive's result still fits: as it is, and with one radius wrong."""
    yield "Another drive's file", check_fit(found, scenario.settings, old).verdict
    name, radius = next((n, e) for n, e in old.parameters.items() if is_radius(n))
    wrong = replace(
        old, parameters={**old.parameters, name: replace(radius, value=1.01 * radius.value)}
    )
    yield 'The same, with one radius 1 % off', check_fit(found, scenario.settings, wrong).verdict


def main() -> None:
    """Print the share of each verdict."""
    counts: dict[str, Counter[Verdict]] = defaultdict(Counter)
    wrong: dict[str, list[bool]] = defaultdict(list)
    for name in NAMES:
        scenario, old = replace(SCENARIOS[name], duration=60.0), None
        for seed in SEEDS:
            found = calibrate(simulate(scenario, seed), scenario.settings)
            for quantity, place, verdict in near_limits(scenario, found):
                counts[place][verdict] += 1
                if place.startswith('Just'):
                    worst = Verdict.PASS if PLACES[place] > 0 else Verdict.FAIL
                    wrong[f'{name} {quantity}'].append(verdict is worst)
            for case, verdict in against_file(scenario, found, old) if old else ():
                counts[case][verdict] += 1
            old = found
    print(f'| Truth | Cases | {" | ".join(v.value.capitalize() for v in SHOWN)} |\n{"|---" * 5}|')
    for case, own in counts.items():
        shares = ' | '.join(f'{100 * own[verdict] / own.total():.1f} %' for verdict in SHOWN)
        print(f'| {case} | {own.total()} | {shares} |')
    rates = Counter({quantity: 100 * sum(own) // len(own) for quantity, own in wrong.items()})
    print('\nMost often wrong at the limit:', *(f'{q} {r} %;' for q, r in rates.most_common(6)))


if __name__ == '__main__':
    main()
