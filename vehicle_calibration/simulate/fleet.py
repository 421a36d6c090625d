"""Random vehicles, to see whether the stated uncertainty holds."""

from dataclasses import replace

import numpy as np

from ..settings import model_of, vehicle_of
from .beacons import Ranging
from .laser import Scanner
from .routes import Ordinary, Roaming
from .scenarios import VEHICLES
from .simulation import Scenario

# What each true value lies between, for the parameters that are sums and not factors.
RANGES = {
    'steering_lag': (0.0, 0.15),
    'understeer': (0.0, 0.004),
    'sideslip': (0.001, 0.006),
    'load_transfer': (0.0, 8e-4),
    'gyro_bias': (-0.02, 0.02),
    'gyro_delay': (0.0, 0.05),
    'reference_delay': (0.0, 0.2),
}
FACTORS = {  # how far each may be from nominal, as a share of it
    'track': 0.03,
    'wheel_distance': 0.03,
    'lateral_scale': 0.1,
    'steering_gain': 0.1,
    'steering_rear_gain': 0.1,
    'gyro_scale': 0.02,
}
STEERING_ZERO = 0.03  # rad
OUTDOOR_SIZE = 1.5  # m: a larger vehicle has a laser that reaches further
ROLLER_SLIP = 0.02  # at most
WEAR, UNEVEN_WEAR = 0.03, 0.003  # of all radii together, and of each


def random_scenario(seed: int) -> Scenario:
    """Return one of the vehicles, with a truth, sensors and length of drive of its own."""
    rng, base = np.random.default_rng(seed), VEHICLES[seed % len(VEHICLES)]
    left_out = {'gyro'} if rng.random() < 0.4 else set()
    if 'steering' in base.inputs and rng.random() < 0.3:
        left_out.add('wheel_right')
    base = replace(base, inputs=tuple(role for role in base.inputs if role not in left_out))

    model, vehicle = model_of(base.settings), vehicle_of(base.settings)
    truth = {name: rng.uniform(*limits) for name, limits in RANGES.items()}
    truth |= {n: vehicle.nominal[n] * (1 + rng.uniform(-s, s)) for n, s in FACTORS.items()}
    truth |= {name: rng.uniform(-STEERING_ZERO, STEERING_ZERO) for name in model.steering_zeros}
    worn = base.nominal['wheel_radius'] * (1 + rng.uniform(-WEAR, WEAR))
    for wheel in model.wheels(vehicle.nominal):
        truth[wheel.radius] = worn * (1 + rng.uniform(-UNEVEN_WEAR, UNEVEN_WEAR))
    if 'load_transfer' not in model.parameters:
        del truth['load_transfer']
    truth['reference_x'], truth['reference_y'] = vehicle.size * rng.uniform(
        [-0.2, -0.2], [0.8, 0.2]
    )
    if base.sensors.reference_yaw_noise:
        truth['reference_yaw'] = rng.uniform(-0.05, 0.05)
    sensors = replace(
        base.sensors,
        reference_noise=base.sensors.reference_noise * 10 ** rng.uniform(-0.3, 1.0),
        ticks=int(rng.choice([0, 1024, 4096])),
    )
    base = replace(
        base,
        scrubbing=model.sideways and rng.random() < 0.5,
        uneven_slip=rng.uniform(0, ROLLER_SLIP) * model.on_rollers,
    )
    return replace(base, planted=truth, sensors=sensors, duration=round(rng.uniform(120, 400)))


def random_laser_scenario(seed: int) -> Scenario:
    """Return one of those vehicles with a laser of its own, which may face any way."""
    base, rng = random_scenario(seed), np.random.default_rng([seed, 1])
    outdoors = vehicle_of(base.settings).size > OUTDOOR_SIZE
    laser = Scanner(
        beams=int(rng.choice([360, 720, 1081])),
        field_of_view=np.radians(rng.choice([360, -360, 270, 240])),
        reach=rng.uniform(6, 12) * (4 if outdoors else 1),
        noise=rng.uniform(0.005, 0.02),
    )
    sensors = replace(base.sensors, laser=laser, reference_rate=10.0, outages=())
    return replace(base, sensors=sensors).planting(reference_yaw=rng.uniform(-np.pi, np.pi))


def random_beacon_scenario(seed: int) -> Scenario:
    """Return one of those vehicles among four to eight beacons, with one to three receivers."""
    base, rng = random_scenario(seed), np.random.default_rng([seed, 2])
    size, route = vehicle_of(base.settings).size, base.route
    top, bend = (route.top_speed, route.max_curvature) if isinstance(route, Ordinary) else (1, 1)
    side, count = rng.uniform(8, 14) / bend, int(rng.integers(4, 9))
    around = 2 * np.pi * (np.arange(count) + rng.uniform(-0.3, 0.3, count)) / count
    places = side * rng.uniform(0.6, 1.0, count) * np.exp(1j * around)
    positions = np.column_stack((places.real, places.imag, rng.uniform(1, 3, count))).tolist()
    mounts = (size * np.array([[0.5, 0.2, 0.5], [-0.5, 0.2, 0.5], [0, -0.5, 0.5]])).tolist()
    receivers = {
        f'r{k}': {'topic': f'/ranges/r{k}', 'position': mounts[k]}
        for k in range(rng.integers(1, 4))
    }
    ranging = Ranging(
        period=rng.choice([0.03, 0.05, 0.1]),
        noise=side * 10 ** rng.uniform(-2.9, -2.2),
        offset=rng.choice([0, 1]) * rng.uniform(0, 0.4),
        scale=1 + rng.choice([0, 1]) * rng.uniform(-0.02, 0.02),
    )
    named = {f'b{k}': position for k, position in enumerate(positions)}
    return replace(
        base,
        inputs=tuple(role for role in base.inputs if role != 'reference'),
        route=Roaming(min(top, np.sqrt(2.5 / bend)), bend, side),
        beacons={'positions': named, 'receivers': receivers, 'base_height': 0.0},
        ranging=ranging,
    ).planting(
        **dict.fromkeys(('reference_x', 'reference_y', 'reference_yaw', 'reference_delay'), 0.0),
        range_offset=ranging.offset,
        range_scale=ranging.scale,
    )
