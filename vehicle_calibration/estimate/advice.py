"""Find the manoeuvres that would lower the forecast most.

Each manoeuvre is a steady motion. What the parameters leave open of it is the drift to expect
there, and driving it measures that drift. So no dead reckoning is needed to compare them.
"""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..findings import Finding
from ..gaussian import Gaussian
from ..models.envelope import Envelope
from ..models.parameters import Values
from ..models.wheels import Twist
from ..vehicle import Vehicle
from .problem import NUDGE

BEND, LOCK = 0.15, 0.4  # tangents of a steering angle: one that any vehicle drives, and a tight one
HORIZON = 15.0  # vehicle sizes: half a stretch, where a wrong curvature has its mean effect
WORTHWHILE = 0.2  # of the forecast
MOST_ADVICE, GLIMPSES = 3, 400
USUAL_DRIFT = 0.005  # of the distance


def advise(
    vehicle: Vehicle, values: Values, belief: Gaussian, envelope: Envelope, usual: float
) -> list[Finding]:
    """Return the best manoeuvres in turn, for a vehicle that is to drive as far to either side.

    `usual` is the share of the distance by which it drifts on driving like that so far.
    """
    names, motions = zip(*_manoeuvres(vehicle, values, envelope), strict=True)
    jacobian = drift_jacobian(vehicle, values, belief.names, Twist(*np.transpose(motions))) / usual
    rows = [np.column_stack((own, np.zeros(len(own)))) for own in jacobian]

    def forecast(known: Gaussian) -> float:
        variance = np.einsum('mai,ij,maj->m', jacobian, known.covariance, jacobian)
        return float(np.sqrt(1 + variance).mean())

    advice = []
    for _ in range(MOST_ADVICE):
        after = [belief * Gaussian(belief.names, 2 * own) for own in rows]
        gains = [1 - forecast(known) / forecast(belief) for known in after]
        if max(gains) < WORTHWHILE:
            break
        best = int(np.argmax(gains))
        advice.append(
            Finding.of('drive_to_gain', manoeuvre=names[best], gain=min(round(gains[best], 1), 0.9))
        )
        belief = after[best]
    return advice


def advice_before_a_fit(vehicle: Vehicle, belief: Gaussian, driven: Twist) -> list[Finding]:
    """Advise by how sure a usual fit to these glimpses of motion would be, without making it."""
    some = Twist(*(rate[:: len(rate) // GLIMPSES + 1] for rate in driven))
    jacobian = drift_jacobian(vehicle, vehicle.mean, vehicle.free, some).reshape(
        -1, len(vehicle.free)
    )
    rows = np.column_stack((jacobian / USUAL_DRIFT, np.zeros(len(jacobian)))) / 2
    belief *= Gaussian(vehicle.free, rows)
    advice = advise(vehicle, vehicle.mean, belief, Envelope.of(driven, vehicle.size), USUAL_DRIFT)
    return [Finding('drive', found.fields) for found in advice]


def _manoeuvres(
    vehicle: Vehicle, values: Values, envelope: Envelope
) -> Iterator[tuple[str, Twist]]:
    model, top = vehicle.model, envelope.speed
    lever = model.lever(values) if model.steering_roles else vehicle.size
    tight = min(max(envelope.curvature_left, envelope.curvature_right, BEND / lever), 2 / lever)
    lateral = max(envelope.lateral_acceleration, min(tight * top**2 / 4, 1.0))
    slow = min(top / 2, (lateral / tight / 2) ** 0.5)
    at_lock = model.steering_roles and not model.sideways and tight * lever > LOCK
    yield 'straight ahead', Twist(top, 0.0, 0.0)
    for side, sign in (('left', 1), ('right', -1)):
        name = f'at full {side} lock' if at_lock else f'through tight {side} bends'
        yield name, Twist(slow, 0.0, sign * tight * slow)
        yield (
            f'through {side} bends at speed',
            Twist(top, 0.0, sign * min(lateral / top, tight * top)),
        )
    if model.sideways:
        yield 'sideways', Twist(0.0, top / 2, 0.0)


def drift_jacobian(
    vehicle: Vehicle, values: Values, names: tuple[str, ...], motions: Twist
) -> Floats:
    """Return motion x axis x name: the derivatives of the drift, as a share of the distance."""
    model = vehicle.model
    pace = (
        np.hypot(motions.forward, motions.leftward)
        + np.abs(motions.yaw_rate) * vehicle.size / 2
        + 1e-9
    )
    ahead = np.where(motions.forward < 0, -1, 1) * pace
    course = Twist(*(rate / ahead for rate in motions))
    signals = model.signals_for(values, course._replace(forward=course.forward + 1e-9), ahead)

    def drift(p: Values) -> Floats:
        forward, leftward, yaw_rate = model.motion(p, signals)
        return np.array([forward, leftward, yaw_rate * HORIZON * vehicle.size]) / pace

    here, nudges = drift(values), {name: NUDGE * vehicle.default_sigma(name) for name in names}
    columns = [(drift(values.updated({n: values[n] + d})) - here) / d for n, d in nudges.items()]
    return np.transpose(columns)
