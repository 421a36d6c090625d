"""Propose every sensor of a vehicle that has more than one reference and a level gyro."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, spread
from ...frontends.tf import ODOMETRY_FRAME, is_odometry
from ...frontends.tree import PARTS, mountings_in
from ...models.roles import is_steering, is_travel
from ...signals.streams import Recording
from ..inputs.relations import FEWEST
from .evidence import CAMERA_WORDS, MOCAP_WORDS, Evidence, Kind, Signal
from .frames import Frames, typed
from .naming import names_of
from .origins import is_copy, why_computed
from .proposal import Choice, Guess, Proposal, from_tf_static
from .readings import Reading, Readings
from .turning import askew, gyro_of
from .yardstick import Yardstick, motions, rank_of_reference

CLOUDS = 'PointCloud2'  # which `inputs.reference` does not take
STEADY = 0.3  # the most scatter of a sensor's speed over the wheels', as a share
METRIC = 1.15  # a factor between two sensors' speeds that no lever arm or noise explains


class Compared(NamedTuple):
    """What the roles were found from."""

    evidence: Evidence
    readings: Readings
    motion: Yardstick


def add_sensors(proposal: Proposal, compared: Compared) -> None:
    """Fill `sensors`, unless `inputs.reference` and `inputs.gyro` say all that there is."""
    evidence, readings, motion = compared
    travel = [c for role, c in proposal.inputs.items() if is_travel(role) and role != 'yaw_rate']
    wheels = [
        rate
        for rate in readings.rates
        if any(c.signal is rate.signal and c.source.reading == rate.source.reading for c in travel)
    ]
    frames = Frames(evidence.tree)
    places = _places(proposal, evidence, readings, wheels) if travel else []
    imus = list(_imus(proposal, readings, motion, frames)) if places else []
    chosen = [*places, *imus]
    plain = [proposal.inputs.get(role) for role in ('reference', 'gyro')]
    if any(c not in plain or c.signal.type_name == CLOUDS or askew(c.signal) for c in chosen):
        # The fit finds an IMU's axes, so it needs no field or scale.
        chosen[len(places) :] = (
            Choice(c.signal, c.signal.source, c.reason, c.signal.remark) for c in imus
        )
        proposal.sensors = dict(zip(names_of([c.signal for c in chosen]), chosen, strict=True))
        _add_mountings(proposal, frames)


def _places(
    proposal: Proposal, evidence: Evidence, readings: Readings, wheels: Sequence[Reading]
) -> list[Choice]:
    """Return the sensors of position. The rest go to `left_out`, each with the reason."""
    lead, inputs = proposal.inputs.get('reference'), proposal.inputs
    odometry = [choice.signal for role, choice in inputs.items() if role != 'reference']
    numbers = {signal.source.topic for signal in odometry if signal.kind is Kind.NUMBER}
    signals = [s for s in evidence.signals if s.kind is Kind.POSITION]
    maps = {s.world for s in signals if s.type_name == 'TFMessage' and s.corrects}
    signals = [s for s in signals if not s.topics & numbers or (lead and s is lead.signal)]

    def order(signal: Signal) -> tuple[int, ...]:
        """Measurements before what may be made of them: a scan may be a slice of a cloud."""
        whole = signal.type_name == CLOUDS and signal in readings.positions
        leads = lead is not None and signal is lead.signal
        return not (whole or leads), not whole, *rank_of_reference(signal)

    taken: list[Choice] = []
    unit = np.nan  # the speed in metres a second for each unit of the wheels' rates
    for signal in sorted(signals, key=order):
        others = [choice.signal for choice in taken]
        twin = next((o for o in others if is_copy(signal, o, readings.positions)), None)
        why = why_computed(signal, odometry, others, maps)
        why = why or (f'it is the same sensor as {twin.label}' if twin else '')
        pace = _pace(signal, readings, wheels) if len(signals) > 1 else np.nan
        if lead and signal is lead.signal and not (why and taken):
            taken.append(lead)
        elif why or np.isnan(pace):
            unread = signal.sweeps and not len(signal.stream)
            why = why or ('it was not read' if unread else 'it does not move as the wheels do')
            proposal.left_out.append(Choice(signal, signal.source, why))
            continue
        else:
            taken.append(_further(signal, pace / unit))
        unit = pace if np.isnan(unit) else unit
    return taken


def _pace(signal: Signal, readings: Readings, wheels: Sequence[Reading]) -> float:
    """Return its speed over the wheels' rate; NaN unless that is steady. They may never meet."""
    track = {s: stream for s, stream in readings.positions.items() if s is signal}
    motion = next(motions(track, readings.rates), None)
    if motion is None or not wheels:
        return np.nan
    # Their RMS is the same whichever way a holonomic vehicle goes.
    rate: Floats = np.sqrt(np.mean([motion.mean(wheel.channel) ** 2 for wheel in wheels], axis=0))
    known = motion.chords.clear & (rate > 0)
    if known.sum() < FEWEST:
        return np.nan
    bend = np.abs(motion.chords.yaw_rate / motion.speed)[known]
    ratio = (motion.speed / rate)[known][bend <= np.median(bend)]  # in bends, its place matters
    return float(np.median(ratio)) if spread(ratio) < STEADY * np.median(ratio) else np.nan


def _further(signal: Signal, scale: float) -> Choice:
    source, doubts = signal.source, [signal.remark]
    if source.channels and source.channels.latitude:
        doubt = "Remove it if it repeats another receiver's fixes."
        return Choice(signal, source, 'moves as the wheels do', f'{signal.remark} {doubt}'.strip())
    if signal.sweeps or signal.type_name == 'NavSatFix':
        return Choice(signal, source, 'moves as the wheels do', signal.remark)
    if signal.world.rpartition('/')[2] == ODOMETRY_FRAME:
        source = replace(source, frame=signal.world)
    if abs(np.log(scale)) > np.log(METRIC):
        source = replace(source, metric=False)
        doubts.append(
            f'It shows {scale:.2g} times the travel, so its scale was taken to be unknown. If '
            'you know it, give "scale" in place of "metric".'
        )
    elif is_odometry(signal.world) or not signal.has(MOCAP_WORDS | CAMERA_WORDS):
        doubts.append('Remove it if it is computed from the wheels or from another sensor here.')
    return Choice(signal, source, 'moves as the wheels do', ' '.join(filter(None, doubts)))


def _imus(
    proposal: Proposal, readings: Readings, motion: Yardstick, frames: Frames
) -> Iterator[Choice]:
    """Yield those that need no scale. The gyro of a vehicle that turns by it stays an input."""
    inputs, gyro = proposal.inputs, proposal.inputs.get('gyro')
    seen = [gyro.signal] if gyro else []
    if gyro and _as_imus_are(gyro) and sum(is_travel(r) or is_steering(r) for r in inputs) > 1:
        yield gyro
    for imu, axes in readings.imus.items():
        if imu in seen or not (found := gyro_of({imu: axes}, motion, frames)):
            continue
        if twin := next((other for other in seen if is_copy(imu, other, {})), None):
            why = f'it is the same sensor as {twin.label}'
        elif found[0].doubt or not _as_imus_are(found[0]):
            why = 'it does not show the turning in rad/s'
        else:
            seen.append(imu)
            yield found[0]
            continue
        proposal.left_out.append(Choice(imu, imu.source, why))


def _as_imus_are(gyro: Choice) -> bool:
    """Whether it is an Imu in rad/s, which turns the way that its gravity says."""
    scale, force = gyro.source.scale, gyro.signal.gravity
    if gyro.signal.kind is not Kind.IMU or not 0.5 < abs(scale) < 2:
        return False
    axis = 'xyz'.index((gyro.source.field or 'z')[-1])
    return bool(scale * (force[axis] if force is not None and force.any() else 1) > 0)


def _add_mountings(proposal: Proposal, frames: Frames) -> None:
    """Take them from /tf_static, in place of the one reference's. An antenna has no angles."""
    signals = {name: choice.signal for name, choice in proposal.sensors.items()}
    recording = Recording(
        {name: signal.stream for name, signal in signals.items()},
        frames={name: signal.frame for name, signal in signals.items()},
        tree=frames.tree,
    )
    found, remark = mountings_in(recording, frames.base), from_tf_static(proposal, frames.base)
    for name, signal in signals.items():
        for part in PARTS[: 3 if signal.type_name == 'NavSatFix' else 6]:
            if (value := found.get(f'{name}_{part}')) is not None:
                proposal.mountings[f'{name}_{part}'], remark = Guess(typed(value), remark), ''
