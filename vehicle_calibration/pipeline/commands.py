"""Calibrate the commands, against the motion that the calibrated odometry gives."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..calibration import Calibration, Estimate, Status
from ..control.commanded import Piece, liveliest, pieces_of
from ..control.plant import DELAY, GAIN, LAG, RISE, TOP, Axis
from ..control.response import Response, is_commanded, response_of
from ..errors import CalibrationError
from ..estimate.forecast import SMALL
from ..estimate.validation import UNSOUND
from ..findings import Finding, said
from ..gaussian import Gaussian
from ..models.commands import COMMANDS, FORWARD, LIMITS, MOTIONS, SIDEWAYS, TURN
from ..models.model import Model
from ..models.odometry import velocities
from ..models.parameters import Values
from ..models.roles import COMMAND
from ..settings import Settings
from ..signals.streams import Recording
from .outcome import Outcome

AT_LEAST = 'at least this; no limit showed'
QUICKEST = 0.015  # s: no motor follows sooner
LIMIT_KNOWN = 0.15  # the largest sigma of a limit that has shown, as a share of it
SHORTFALL = 0.05  # of a time constant or a limit, for what the model lacks

Found = dict[str, tuple[float, float, bool]]  # value, sigma, and whether the driving determines it


class Commands:
    """Keeps the liveliest of the commands as the recordings pass by, and then fits them."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pieces: list[Piece] = []
        self._findings: list[Finding] = []

    def noting(self, recordings: Iterable[Recording]) -> Iterator[Recording]:
        """Yield the same recordings."""
        for recording in recordings:
            if COMMAND in self._settings.inputs and COMMAND in recording.streams:
                try:
                    self._pieces = liveliest(self._pieces + pieces_of(recording, self._settings))
                except CalibrationError as error:
                    self._note('commands_unused', reason=str(error))
            yield recording

    def added_to(self, outcome: Outcome, belief: Gaussian, prior: Calibration | None) -> Outcome:
        """Add the commands' parameters, the prior's among them. `belief` is the posterior."""
        result, responses, found = outcome.calibration, {}, Found()
        if not (result.validation and result.validation.verdict in UNSOUND):
            responses = self._responses(outcome)
        for prefix, response in responses.items():
            lag = (result.refused or result.parameters).get('steering_lag')
            timing = lag.sigma if lag and response.axis.steered else 0.0  # of the turning itself
            scale = _scale_sigma(outcome, belief, prefix, response)
            found |= self._found(prefix, response, scale, timing)
        if not outcome.model.steering_roles:
            found |= _shared_delay(found)
        estimates = self._estimates(found, prior.parameters if prior else {})
        why = {
            name: AT_LEAST if name.endswith(LIMITS) else 'the commands vary too little'
            for name, estimate in estimates.items()
            if estimate.status is Status.UNOBSERVABLE
        }
        calibration = replace(
            result,
            parameters={**result.parameters, **estimates},
            refused={**result.refused, **estimates} if result.refused else {},
            not_estimated={**result.not_estimated, **why},
            warnings=(*result.warnings, *said(self._findings)),
            findings=(*result.findings, *dict.fromkeys(f.code for f in self._findings)),
        )
        return replace(outcome, calibration=calibration, responses=responses)

    def _note(self, code: str, **fields: object) -> None:
        topic = self._settings.inputs[COMMAND].topic
        self._findings.append(Finding(code, {'topic': topic, **fields}))

    def _responses(self, outcome: Outcome) -> dict[str, Response]:
        axes = axes_of(self._pieces, outcome.model, outcome.after)
        fitted = {prefix: response_of(axis) for prefix, axis in axes.items() if is_commanded(axis)}
        if axes and not fitted:
            self._note('commands_unused', reason='They hardly ask for any motion.')
        responses = {prefix: response for prefix, response in fitted.items() if response}
        if astray := [MOTIONS[prefix] for prefix in fitted if prefix not in responses]:
            # If one axis follows, the topic is the right one.
            self._note(
                'commands_not_modelled' if responses else 'commands_not_followed', what=astray
            )
        if ignored := max((response.ignored for response in responses.values()), default=0):
            self._note('commands_ignored', seconds=ignored)
        return responses

    def _found(self, prefix: str, response: Response, scale_sigma: float, timing: float) -> Found:
        values, sigmas, pieces = response.values, response.sigmas, response.axis.pieces
        gain, delay, lag = values[[GAIN, DELAY, LAG]]
        period = max(piece.period for piece in pieces)
        unseen = math.hypot(period / 4, SHORTFALL * lag)  # what happens between two samples
        clocks = max(piece.clock_sigma for piece in pieces)
        own = {
            'gain': (gain, math.hypot(sigmas[GAIN], gain * scale_sigma)),
            'delay': (delay, math.hypot(sigmas[DELAY], unseen, clocks, timing)),
            'time_constant': (lag, math.hypot(sigmas[LAG], unseen)),
        }
        found = {
            prefix + part: (value, sigma, sigma < COMMANDS[prefix + part].resolution)
            for part, (value, sigma) in own.items()
        }
        at_once = delay + lag < period / 2 + QUICKEST and found[prefix + 'delay'][2]
        if at_once or (response.exact and lag < period / 2):
            self._note('commands_echoed')
            return {prefix + 'gain': found[prefix + 'gain']}
        if response.axis.steered:  # its limits are those of the steering, not of the yaw rate
            return found
        asked = gain * np.abs(response.axis.asked())[response.obeyed].max()
        for k, (part, reached) in enumerate(zip(LIMITS, response.reached(), strict=True), RISE):
            limit, share = gain * math.exp(values[k]), math.hypot(sigmas[k], sigmas[GAIN] / gain)
            # A limit that the vehicle did not stay at for a while is only the shape of its lag.
            shown = share < LIMIT_KNOWN and reached > (1 - LIMIT_KNOWN) * limit
            if shown and (k != TOP or asked > (1 + SHORTFALL + 2 * share) * limit):
                found[prefix + part] = limit, limit * math.hypot(share, scale_sigma, 0.01), True
            else:
                found[prefix + part] = reached, reached, False
        return found

    def _estimates(self, found: Found, earlier: Mapping[str, Estimate]) -> dict[str, Estimate]:
        estimates = {}
        for name, parameter in COMMANDS.items():
            nominal, best = self._settings.nominal.get(name, parameter.default), earlier.get(name)
            if name in found:
                value, sigma, determined = found[name]
                status = Status.ESTIMATED if determined else Status.UNOBSERVABLE
                best = _better(name, Estimate(float(value), float(sigma), nominal, status), best)
            if best and self._settings.uncertainty.get(name) == 0:
                estimates[name] = Estimate(nominal, 0.0, nominal, Status.FIXED)
            elif best and best.status is not Status.FIXED:
                estimates[name] = replace(best, nominal=nominal)
        return estimates


def axes_of(pieces: Sequence[Piece], model: Model, values: Values) -> dict[str, Axis]:
    """Return each axis that the vehicle has, by its parameters' prefix."""
    if not pieces:
        return {}
    twists = [np.broadcast_arrays(*velocities(model, values, p.steps)) for p in pieces]
    forward, leftward, turning = zip(*twists, strict=True)
    ahead, aside, about = zip(*(piece.commands for piece in pieces), strict=True)
    axes = {FORWARD: Axis(pieces, ahead, forward, turning)}
    if model.sideways:
        axes[SIDEWAYS] = Axis(pieces, aside, leftward, forward)
    steered = bool(model.steering_roles) and not model.sideways
    bends = list(map(_curvatures, ahead, about)) if steered else about
    return {**axes, TURN: Axis(pieces, bends, turning, forward, steered)}


def _curvatures(speed: Floats, yaw_rate: Floats) -> Floats:
    """With no speed the steering is taken to stay where it is."""
    moving = np.abs(speed) > 1e-3
    latest = np.maximum.accumulate(np.arange(len(speed)) * moving)
    return (moving * yaw_rate / np.where(moving, speed, 1.0))[latest]


def _scale_sigma(outcome: Outcome, belief: Gaussian, prefix: str, response: Response) -> float:
    """Return the share by which the calibrated motion itself may be off."""
    values, axis, motion = outcome.after, response.axis, response.modelled * response.obeyed

    def share(change: Mapping[str, float]) -> float:
        nudged = values.updated({name: values[name] + SMALL * d for name, d in change.items()})
        moved = axes_of(axis.pieces, outcome.model, nudged)[prefix].real - axis.real
        return float(abs(moved @ motion) / (SMALL * motion @ motion))

    # What an interval has beyond the posterior's is systematic, so it does not average out.
    estimates = outcome.calibration.refused or outcome.calibration.parameters
    own = belief.marginal([name for name in belief.names if name in outcome.model.parameters])
    beyond = {n: max(estimates[n].sigma ** 2 - s**2, 0) ** 0.5 for n, s in own.sigma.items()}
    return math.hypot(*map(share, own.spread), sum(share({n: d}) for n, d in beyond.items()))


def _shared_delay(found: Found) -> Found:
    """The same motors drive and turn, so turning may show their dead time better."""
    own, turning = found.get(FORWARD + 'delay'), found.get(TURN + 'delay')
    better = turning and (not own or (turning[1] < own[1] and abs(turning[0] - own[0]) < own[1]))
    return {FORWARD + 'delay': turning} if turning and better else {}


def _better(name: str, new: Estimate, old: Estimate | None) -> Estimate:
    """Keep an earlier estimate if it is sharper and still fits.

    The two are not averaged: they share their systematic errors, and perhaps their driving.
    """
    if old is None or old.status is Status.FIXED:
        return new
    if name.endswith(LIMITS) and new.status is Status.UNOBSERVABLE:
        slack = 3 * old.sigma * (old.status is Status.ESTIMATED)
        return new if new.value > old.value + slack else old
    fits = abs(new.value - old.value) < 2 * new.sigma
    return old if fits and old.sigma < new.sigma else new
