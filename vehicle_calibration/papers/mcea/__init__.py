"""The multi-objective continuous evolutionary algorithm of Furukawa and Dissanayake (2001)."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ...arrays import Floats
from ...dataset.windows import Windows
from ...models.model import Model
from ...sensors.pose import LEVER_ARM
from ...vehicle import Vehicle
from ..method import Candidate, Options
from .evolution import centre_of_gravity, evolve
from .objectives import Objectives
from .partitions import partition
from .refinement import refined

WORTH_A_THREAD = 400_000  # steps in one generation
MOST_STORED = 200  # points of the front, in the calibration file


def unsuitable(model: Model) -> str | None:
    """Its objectives see only the track, and some errors of a spare wheel leave that as it is."""
    axles = {wheel.place.real for wheel in model.measured_wheels(model.defaults)}
    scrubs = model.scrub(model.defaults, dict.fromkeys(model.odometry_roles, 0.0))
    if scrubs or (len(axles) > 1 and not model.sideways):
        return 'it needs a vehicle with no more measured wheels than dead reckoning takes'
    if 'gyro' in model.odometry_roles:
        return 'it needs a gyro to judge the turning by, and this one gives the turning'
    return None


def unknowns(vehicle: Vehicle) -> tuple[str, ...]:
    """Return the paper's unknowns, as this vehicle has them: its geometry, and the antenna."""
    model = vehicle.model
    unused = {
        *vehicle.sensor_parameters,
        *(['track'] if model.axle and model.steering_roles else []),
    }
    return tuple(
        name
        for name in vehicle.free
        if name in LEVER_ARM or not (name in unused or vehicle.table[name].minor)
    )


def identify(windows: Windows, vehicle: Vehicle, options: Options) -> Candidate:
    """Search nominal +/- prior for the Pareto front of position and orientation error."""
    settings = options.settings.mcea
    names = unknowns(vehicle)
    partitions = partition(windows, vehicle, settings)
    objectives = Objectives(partitions, vehicle, names, options.start)
    threads = min(options.threads, 1 + objectives.steps * settings.population // WORTH_A_THREAD)

    with ThreadPoolExecutor(threads) as pool:

        def evaluate(points: Floats) -> Floats:
            if threads == 1:
                return objectives(points)
            return np.concatenate(list(pool.map(objectives, np.array_split(points, threads))))

        rng = np.random.default_rng(options.settings.seed)
        archive = evolve(evaluate, objectives.unknowns, settings, rng, options.progress)
        if settings.refine and names:
            archive = refined(archive, objectives)

    chosen = centre_of_gravity(archive)
    kept = np.union1d(np.linspace(0, len(archive.points) - 1, MOST_STORED).astype(int), chosen)
    front = {
        'position': archive.costs[kept, 0].tolist(),
        'orientation': archive.costs[kept, 1].tolist(),
        'chosen': int(np.searchsorted(kept, chosen)),
        'parameters': dict(
            zip(names, objectives.unscaled(archive.points[kept]).T.tolist(), strict=True)
        ),
    }
    values = objectives.values(archive.points[chosen])
    if partitions.gyro_bias is not None and 'gyro_bias' in vehicle.free:
        values, names = values.updated({'gyro_bias': partitions.gyro_bias}), (*names, 'gyro_bias')
    return Candidate(values, names, {'pareto_front': front})
