"""Random vehicles, to see whether the stated uncertainty holds."""

from dataclasses import replace

import numpy as np

from ..settings import priors_of
from .scenarios import ACKERMANN, DIFFERENTIAL, FOUR_WHEEL_STEERING, TRICYCLE, Scenario

BASES = (ACKERMANN, TRICYCLE, DIFFERENTIAL, FOUR_WHEEL_STEERING)
# What each true value lies between, for the parameters that are sums and not factors.
RANGES = {
    'steering_offset': (-0.03, 0.03),
    'steering_rear_offset': (-0.03, 0.03),
    'steering_lag': (0.0, 0.15),
    'understeer': (0.0, 0.004),
    'sideslip': (0.001, 0.006),
    'load_transfer': (0.0, 8e-4),
    'gyro_bias': (-0.02, 0.02),
    'gyro_delay': (0.0, 0.05),
    'reference_delay': (0.0, 0.2),
}
FACTORS = {  # how far each may be from nominal, as a share of it
    'wheel_radius': 0.03,
    'track': 0.03,
    'steering_gain': 0.1,
    'steering_rear_gain': 0.1,
    'gyro_scale': 0.02,
}


def random_scenario(seed: int) -> Scenario:
    """Return one of the four models, with a truth, sensors and length of drive of its own."""
    rng, base = np.random.default_rng(seed), BASES[seed % len(BASES)]
    left_out = {'gyro'} if rng.random() < 0.4 else set()
    if base.model != 'differential' and rng.random() < 0.3:
        left_out.add('wheel_right')
    base = replace(base, inputs=tuple(role for role in base.inputs if role not in left_out))

    priors = priors_of(base.settings)
    truth = {name: rng.uniform(*limits) for name, limits in RANGES.items()}
    truth |= {n: getattr(priors.nominal, n) * (1 + rng.uniform(-s, s)) for n, s in FACTORS.items()}
    for side in ('left', 'right'):
        truth[f'wheel_radius_{side}'] = truth['wheel_radius'] * (1 + rng.uniform(-0.003, 0.003))
    truth['reference_x'], truth['reference_y'] = priors.size * rng.uniform([-0.2, -0.2], [0.8, 0.2])
    if base.sensors.reference_yaw_noise:
        truth['reference_yaw'] = rng.uniform(-0.05, 0.05)
    if base.model != 'four_wheel_steering':
        del truth['steering_rear_gain'], truth['steering_rear_offset']
    sensors = replace(
        base.sensors,
        reference_noise=base.sensors.reference_noise * 10 ** rng.uniform(-0.3, 1.0),
        ticks=int(rng.choice([0, 1024, 4096])),
    )
    return replace(base, planted=truth, sensors=sensors, duration=round(rng.uniform(120, 400)))
