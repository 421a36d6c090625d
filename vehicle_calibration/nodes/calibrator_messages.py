"""What calibrator_node says on /diagnostics and ~/odom."""

import math
from dataclasses import asdict
from datetime import datetime

from diagnostic_msgs.msg import DiagnosticStatus
from nav_msgs.msg import Odometry

from ..formats.outgoing import quaternion_fields, stamp_fields
from ..online.calibrator import Calibrator
from ..online.job import Phase
from ..online.watch import Answer
from ..report.wording import drift
from ..signals.odometer import OdometryState
from .inputs import Inputs
from .wire import ERROR, OK, WARN, filled, status

UNKNOWN = 1e6  # the variance of z, roll and pitch
_PLANAR = [6 * row + column for row in (0, 1, 5) for column in (0, 1, 5)]
_OUT_OF_PLANE = [14, 21, 28]


def calibrator_statuses(node: str, core: Calibrator, inputs: Inputs) -> list[DiagnosticStatus]:
    """Return one status each for the inputs, the job, the fit and the storage."""
    parts = {
        'inputs': _inputs(core, inputs),
        'job': _job(core),
        'fit': _fit(core),
        'storage': _storage(core),
    }
    return [
        status(level, f'{node}: {n}', text, values) for n, (level, text, values) in parts.items()
    ]


def fill_odometry(message: Odometry, state: OdometryState) -> Odometry:
    """Write a state into a message that is used again and again, which saves building one."""
    filled(message.header.stamp, stamp_fields(state.time))
    pose, twist = message.pose.pose, message.twist.twist
    pose.position.x, pose.position.y = state.position.real, state.position.imag
    filled(pose.orientation, quaternion_fields(state.yaw))
    twist.linear.x, twist.linear.y, twist.angular.z = state.velocity
    message.pose.covariance[_PLANAR] = state.pose_covariance.ravel()
    message.twist.covariance[_PLANAR[::4]] = state.velocity_variance
    message.pose.covariance[_OUT_OF_PLANE] = message.twist.covariance[_OUT_OF_PLANE] = UNKNOWN
    return message


Entry = tuple[bytes, str, dict[str, object]]


def _inputs(core: Calibrator, inputs: Inputs) -> Entry:
    values: dict[str, object] = {f'{key} samples': count for key, count in inputs.counts.items()}
    gathered = core.gathered
    values['buffered driving (s)'] = round(gathered.driving)
    values['buffered distance (m)'] = round(gathered.distance)
    values['turned left (deg)'] = round(math.degrees(gathered.left))
    values['turned right (deg)'] = round(math.degrees(gathered.right))
    values['missing driving'] = ' '.join(gathered.missing)
    for verb, counts in (('repaired', core.cleaning.repaired), ('dropped', core.cleaning.dropped)):
        values.update({f'{verb} {role}: {what}': count for (role, what), count in counts.items()})
    values.update({f'frame {name}': frame for name, frame in core.checker.known.frames.items()})
    complaint, remark = core.watch.complaint, core.checker.matcher.remark
    if complaint and 'checked' not in core.watch.sensors.values():
        return ERROR, complaint, values
    problems = ' '.join(filter(None, (complaint, *inputs.problems().values(), remark)))
    return WARN if problems else OK, problems or 'Every input is arriving.', values


def _job(core: Calibrator) -> Entry:
    job, result = core.job, core.candidate
    values: dict[str, object] = {
        'state': job.phase.value,
        'job': job.number,
        'method': job.method,
        'progress': round(job.progress, 2),
        'worker pid': core.worker.pid or '',
        'workers replaced': core.worker.replaced,
    }
    if result and result.validation and job.phase in (Phase.ACCEPTED, Phase.REFUSED):
        values['error before (m)'] = f'{result.validation.error_before:.4g}'
        values['error after (m)'] = f'{result.validation.error_after:.4g}'
        values['advice'], values['warnings'] = ' '.join(result.advice), ' '.join(result.warnings)
        for verb, tallies in (('repaired', result.data.repaired), ('dropped', result.data.dropped)):
            values.update({f'{verb} {tally.input}: {tally.what}': tally.count for tally in tallies})
    level = (ERROR if job.phase is Phase.FAILED else WARN) if job.troubled else OK
    return level, job.message, values


def _fit(core: Calibrator) -> Entry:
    fit, change, in_use = core.watch.fit, core.watch.change, core.store.in_use
    since = datetime.fromtimestamp(fit.since).astimezone()
    values: dict[str, object] = {
        'state': fit.answer.value,
        'since': since.isoformat(timespec='seconds'),
        'method': in_use.method,
        'recorded at': in_use.recorded_at,
    }
    if forecast := in_use.forecast:
        values['forecast'] = drift(forecast)
        values['drift (%)'], values['drift (deg/m)'] = forecast.percent, forecast.degrees_per_metre
        values.update({f'envelope {edge}': far for edge, far in asdict(forecast.envelope).items()})
    if change:
        values['changed'] = change.parameter
    values.update({f'sensor {name}': state for name, state in core.watch.sensors.items() if name})
    text = fit.text if fit.answer is Answer.FITS else f'{fit.text} (Since {since:%H:%M:%S}.)'
    return WARN if fit.troubled else OK, text, values


def _storage(core: Calibrator) -> Entry:
    store = core.store
    values: dict[str, object] = {'directory': store.directory}
    if store.problem:
        return ERROR, store.problem, values
    return WARN if store.warnings else OK, ' '.join(store.warnings) or 'Up to date.', values
