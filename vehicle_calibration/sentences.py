"""What is said of each code of finding. Nothing that decides anything reads these."""

import math
import re
from collections.abc import Mapping
from string import Formatter
from typing import Any

_SCANS = (
    'Only {matched} of the {scans} distinct scans on {topic} match another. The laser needs walls '
    'or furniture within its reach. A 2-D one must be level.'
)

MIRRORS = {  # what makes a mirror image of each kind of reference
    'laser': 'the laser is mounted upside down, or its driver lists the beams backwards',
    'fixes': 'the longitude or the latitude has lost its sign (west and south are negative)',
    'frame': 'its frame is upside down, as NED is, or left-handed',
}

NOTES = {
    'remark': '{text}',  # of the bag's reader, or of the beacons' survey
    'drive_left_out': 'Left out {drive}: {reason}',
    'drive_missed': 'Nothing of inputs.reference was used in {drive}: {reason}',
    'sensor_unused': 'The sensor {sensor} was not used. {reason}',
    'input_unused': 'inputs.{role}: {topic} {lack}. It was not used.',
    'commands_unused': 'inputs.command: the commands on {topic} were not calibrated. {reason}',
    'commands_not_followed': 'inputs.command: the vehicle does not follow {topic} in its {what}, '
    'so that response was not calibrated. Check that it is the topic that the drive itself '
    'subscribes to, after any mux.',
    'commands_not_modelled': 'inputs.command: the vehicle follows {topic}, but no gain, lag or '
    'limit describes its {what}, so that response was not calibrated. The cause is not known. A '
    "dead band would do it, as when a skid steer's tyres withstand slow turns.",
    'commands_ignored': 'inputs.command: about {seconds:.0f} s were left out, in which the vehicle '
    'did not follow {topic}. A mux, a safety stop or an obstacle may have overruled it, or the '
    'drive may have a dead band.',
    'commands_echoed': 'inputs.command: the wheels follow {topic} sooner or more exactly than a '
    'motor can, so no dead time is given. Their signal may be the command echoed, as with '
    'open_loop. If it is not, check the clocks.',
    'clock_offset': "inputs.{role}: its stamps are {seconds:+.2f} s off the wheels', so it is on "
    'another clock. That was allowed for; synchronise the clocks if you can.',
    'clock_rate': "inputs.reference: its clock {way} {seconds:.2g} s an hour on the wheels' "
    'clock. That was allowed for; synchronise the clocks if you can.',
    'frame_not_level': 'In the frame of {topic}, up is {tilt}the {axis} axis{caveat}. The track '
    'was laid flat to suit. To confirm that, set inputs.reference.up to {axis}.',
    'mirrored': 'inputs.reference: {topic} shows every turn the other way than the vehicle does. '
    'Probably {mirror}. That was allowed for. To confirm it, set inputs.reference.up to -z.',
    'locked_axle': 'The two wheels turn as one, as behind a locked differential, so the track and '
    'the difference between the radii cannot be found.',
    'backwards': 'By its wheels, the vehicle drove backwards nearly all the way. If it did not, '
    '{remedy}.',
    'ranges_disagree': "For {share:.0%} of the time, too few of the beacons' ranges agree on a "
    'position. Check beacons.positions, and what stands between the beacons and the vehicle.',
    'backlash': 'inputs.{role} has about {angle:angle} of play (backlash) against the road '
    'wheels. {zero} is its middle, so odometry errs by half of that to either side. Check the '
    'linkage.',
    'end_stop': 'inputs.{role} goes on where the wheels turn no further, at about {stops}. It may '
    'be a command, and not a measurement. That was allowed for here, but odometry from this '
    'signal turns too much at full lock. Limit the signal to that range.',
    'coupling': "Each turn of a module's steering also turns its wheel's encoder by {ratio:.2f} "
    'turns, as in coaxial modules. That was allowed for here. Subtract it in the driver (the '
    'coupling ratio), or odometry will err whenever the modules turn.',
    'gearing': 'The steering turns {factor:.3f} times as far as its signal says, as with a wrong '
    'gear ratio. That was allowed for here. Multiply {keys} by that, or correct the driver.',
    'steering_zero_moved': 'inputs.{role}: its zero moved by {angle:+angle} {when}. The result is '
    'the zero after that. Check the linkage and the sensor.',
    'other_role': '{given} {seem} to be {meant}: that way the error in bends is {gain:.0%} less. '
    'Rename {given} to {meant}.',
    'swapped_roles': 'Two inputs seem to be swapped. Exchange the entries {given}: then the error '
    'in bends is {gain:.0%} less.',
    'other_vehicle': 'The calibration is for the vehicle {theirs}, and the settings are for '
    '{ours}. Check that it is the right file.',
    'joint_estimates_more': 'The joint method would also estimate {names}.',
    'gyro_is_yaw_rate': 'inputs.gyro and inputs.yaw_rate are one signal, so it was used once, as '
    'the yaw rate. If it is from a gyro, remove inputs.yaw_rate; if from the wheels, inputs.gyro.',
    'yaw_rate_differs_at_rest': 'inputs.yaw_rate reads {at_rest:rate} at rest, but its bias on '
    'the move is {moving:rate}. The bias on the move was used. A gyro that is still warming up '
    'does this.',
    'odd_one_out': '{signal} disagrees with the wheels and the positions, by about {degrees:.0f} '
    'degrees in {length:.2g} m, while those agree with each other. It was left out. Check how it '
    'is filtered and converted.',
    'twist_differs': 'inputs.{role}: on {topic}, the twist ({field}) differs from the change of '
    'the pose, by about {share:.0%} of the motion. The pose was used, since the robot navigates '
    "by that. Software that reads the twist is misled, so check the driver's filter, frame and "
    'arithmetic.',
    'several_sensors': '{setting}: {topic} carries more than one frame_id ({frames}), so several '
    'sensors share it. Only {used} was used. To choose one, set {setting}.child_frame.',
    'counted_before': 'The earlier calibration already holds this driving, so it was not counted '
    'again.',
    'tyre_changed': '{names} came out {amount} {way} than in the earlier drives, so only this '
    'drive was used for that. Probably a tyre, its pressure or the load has changed.',
    'parameter_changed': '{names} came out {amount} {way} than in the earlier drives, so only '
    'this drive was used for that. Either it has changed, or no one value suits both kinds of '
    'driving.',
    'drive': 'Drive {manoeuvre}.',
    'drive_to_gain': 'Drive {manoeuvre}: the drift to expect in fast or tight driving would fall '
    'by about {gain:.0%}.',
    'drive_further': 'Drive further, where the reference works.',
    'standing': 'the vehicle stands, or hardly moves.',
}

DOUBTS = {
    'few_scans_match': _SCANS,
    'bearings': 'inputs.reference: the scans on {topic} match far better if their angles are '
    "{factor:.3f} times too large. That was allowed for, but only roughly. Correct the driver's "
    'angle_min and angle_increment, which spoil any map too, and record again.',
    'unsigned_encoders': 'The encoders seem to be unsigned: in turns on the spot, both wheels '
    'count forwards. Those turns were left out, and no values will make odometry right in them. '
    "Give each count its sign, if need be from its motor's direction.",
    'reference_in_step': "inputs.reference: {topic} may be the vehicle's own odometry, since "
    '{sign}. If it is, these values only repeat the ones that it uses. Use a position that is '
    "independent of the wheels: GNSS, motion capture, a laser's scans or a SLAM pose.",
    'beacon_ambiguous': 'One of the beacons is at fault, and the lengths depend on which it is. '
    'Measure the positions of those that the warnings name.',
    'no_remedy_fits': "{fault} But no change of the inputs' scales or roles makes the drive fit, "
    'so the cause is not known. Check vehicle.model, and that input.',
    'much_left_out': 'The odometry and inputs.reference jumped apart so often that {share:.0%} of '
    'the driving was left out, and the rest may be affected too. The cause is not known. Check '
    'whether the wheels slip, whether their encoders lack a sign, and whether the reference '
    'jumps.',
    'gyro_differs_at_rest': 'inputs.gyro reads {at_rest:rate} at rest, but its bias on the move '
    'is {moving:rate}. The bias on the move was used. A gyro does this while it warms up, or if '
    'it feels vibration. Record again once it is warm.',
    'sliding': 'The vehicle moves sideways, by about {share:.0%} of its travel, and the {model} '
    'model cannot. The cause is not known. If it slides, calibrate where the wheels '
    'grip.{other_models}',
    'wheels_contradict': "The wheels disagree with each other about the vehicle's motion, by "
    '{share:.0%} of the speed. The cause is not known. Check the nominal lengths, and each '
    "input's scale and zero.",
    'wrongly_held': 'The uncertainty section holds values that do not fit this drive: it shows '
    '{values}. The other values are distorted to make up for that. Correct the nominal values, or '
    'loosen their uncertainty.',
    'far_from_prior': 'Far from what was expected: {values}. Check the nominal values, the '
    "mounting and each input's scale{or_map}.",
    'reference_scale': 'Every length that was estimated comes out about {factor:.2f} times its '
    "nominal value, so the reference probably has a scale of its own, as one camera's map has. "
    'Measure a distance in it and correct inputs.reference.scale, or else check the nominal '
    'lengths.',
    'stretched': 'The frame of inputs.reference is stretched: along an axis {degrees} degrees from '
    'its x axis, lengths are {share:.1%} greater than across that. This was evened out, but the '
    'drive cannot show which scale is true. If the positions were made from latitude and '
    'longitude, check the cosine of the latitude.',
    'varies': 'A constant varies: {what} is {amount} {way} {low} than {high}. {cause}',
    'drives_disagree': 'The drives disagree: {what} is {amount} {way} {low} than {high}. {cause}',
    'scale_unknown': 'The driving that could be used does not determine {names}. Either the '
    'reference is poor, or that driving is short or one steady circle. Drive further, through '
    'bends both ways.',
    'scale_free': 'No sensor has a true scale, so the drive does not determine {names}. The ratios '
    'between the lengths still hold. Add a sensor that measures in metres.',
    'scale_unseen': 'The drive does not determine {names}: along bare walls, the scans do not '
    'show how far the vehicle went. Drive where the laser also sees something ahead or behind.',
    'sensor_refused': 'The sensor {sensor} was left out. The others fit the wheels, so suspect '
    'this one, whatever it shows by itself: {reason}',
    'sensor_misses': 'The sensor {sensor} does not fit the wheels, while {others} can. It was left '
    'out. The cause is not known. Check how it is fixed, and its output.',
    'sensor_disagrees': 'The sensor {sensor} disagrees with {others} about the wheels. It was left '
    'out. The cause is not known. Check how it is fixed, and its output.',
    'sensor_scale': 'Lengths by the sensor {sensor} are {share:+.1%} off those by {others}. Its '
    'scale was not used, so the other values do not suffer. Check the size of its map, or its own '
    'calibration.',
    'sensor_unscaled': 'The sensor {sensor} fits the wheels only with another scale than the other '
    'sensors have. Its scale was not used. If it is one camera, set sensors.{sensor}.metric to '
    'false; otherwise check its unit.',
    'sensors_disagree': 'The sensors {first} and {second} disagree about {amount}, and the drive '
    'cannot tell which is right. The cause is not known. Check the scale of each, and whether they '
    'saw the same ground. A third sensor would decide it.',
    'imu_signs': 'Gravity and the turns disagree on which way is up in the sensor {sensor}. By the '
    'acceleration in the bends, its {wrong} probably has the wrong sign. Check its driver, and '
    'whether it really is that way up.',
    'imu_mirrored': 'The accelerometer of the sensor {sensor} shows a mirror image of the motion, '
    'so its yaw is not known. Probably its x or its y axis has the wrong sign. Check its driver.',
    'scans_disagree': 'The walls that {first} and {second} both see put them elsewhere to each '
    'other than the wheels do. The cause is not known. Check that both are level and firmly fixed.',
    'sensor_moved': 'inputs.reference moved on the vehicle {when}, which changed {changes}. The '
    'result is its mounting after that. Check how it is fixed.',
    'sensor_moved_late': 'inputs.reference seems to have moved on the vehicle {when}, changing '
    '{changes}. Too little driving follows to be sure, so the result is its mounting before that. '
    'Check how it is fixed, and calibrate again.',
    'poor_fit': 'Dead reckoning still misses the reference by {share:.1%} of the distance. The '
    'cause is not known: perhaps the reference is poor, or an input is faulty. Check these values '
    'before you rely on them.',
}

FAULTS = {
    'own_odometry': "inputs.reference: {topic} is made from these wheels: it is the vehicle's own "
    'odometry, and can only repeat the nominal values. Use a position that is independent of the '
    "wheels: GNSS, motion capture, a laser's scans or a SLAM pose.",
    'or_mirrored': '{causes} Or else {topic} shows a mirror image, because {mirror}; the drive '
    'cannot tell which. If so, {down}. Otherwise {advice}.',
    'dead_wheel': '{input} stands still while the reference moves. Check its topic and joint.',
    'dead_steering': '{input} never changes while inputs.{other} does. Check its topic and joint.',
    'wheels_as_one': '{input} turns with the right wheel in every bend, as behind a locked '
    'differential. Check the two joints, or use a model with steering.',
    'unsteered_bends': '{input} does not follow the bends that the vehicle drove. Check its topic '
    'and joint, and that it is on the same clock as the wheels.',
    'steering_wraps': '{input} jumps by a whole turn of its encoder, as from 359 degrees to 0.',
    'sides_swapped': '{input} is the right wheel: left and right are swapped.',
    'imu_on_its_side': '{input} shows the turning about its {axis} axis, so the IMU lies on its '
    'side.',
    'wrong_scale': '{input} seems to be {how}: the reference shows {factor:.3g} times its value.',
    'too_uniform': 'The driving is too uniform: it keeps to one tight circle, or turns on the '
    "spot. That cannot tell the wheels' sizes and signs from where the reference sits. Drive "
    'straight ahead too, and through bends both ways.',
    'wrong_reference_scale': '{input} seems to be {how}: it turns alike but goes {factor:.3g} '
    'times as far as the wheels.',
    'unconfirmed': '{causes} But no change of the settings makes the drive fit, so the cause is '
    'not known for certain.',
    'miswired': '{input} seems to be {how}.',
    'wrong_size': 'The vehicle turns like one {ratio:.2g} times as large as {names} make it. '
    'Measure again, in metres. A wheelbase and a track reach from wheel to wheel.{otherwise}',
    # Why the node cannot check the latest driving.
    'odometry_unusable': 'a wheel or the steering gives no usable samples.',
    'reference_absent': 'the wheels turn, but the reference {topic} {state}.',
    'carried': 'the reference moves, but the wheels stand.',
    'scant_driving': 'too little of the driving has both the wheels and a usable reference.',
    'wheels_silent': "the wheels' messages have stopped.",
    'check_refused': '{text}',
}

_NO_BETTER = 'The result is no better on held-back driving ({now:.3g} m against {was:.3g} m).'
VERDICTS = {
    'improved': 'The error on held-back driving fell from {was:.3g} m to {now:.3g} m.',
    'remounted': "The odometry's own values were good enough already, but {moved} had to change. "
    'The error on held-back driving is {now:.3g} m, and was {was:.3g} m.',
    'mounting_only': "{moved} had to change. The odometry's own values stay as they were, since "
    'new ones are no better on held-back driving ({now:.3g} m against {was:.3g} m).',
    'refined': 'The result builds on the earlier driving. The error on held-back driving is '
    '{now:.3g} m, and was {was:.3g} m.',
    'already_right': 'Your values are already right{within}. With them, dead reckoning misses the '
    'reference by {share:.2%} of the distance, and new values do no better. Keep the values that '
    'you have.',
    'undecided': _NO_BETTER + ' This drive cannot tell whether the values so far are right.',
    'neither_fits': _NO_BETTER + ' The values so far do not fit either.',
    'misses': 'Dead reckoning still misses the reference by {now:.3g} m in {length:.3g} m, and the '
    'cause is not known. Check vehicle.model, the inputs and their clocks. The values so far do '
    'not fit either: they miss it by {was:.3g} m.',
    'implausible': '{name} = {amount} is physically implausible: it should lie between {low:.4g} '
    'and {high:.4g}. Check its nominal value, and the signs and units of the inputs.',
}


def in_unit(value: float, unit: str, sign: str = '') -> str:
    """Put an amount in words, and an angle in degrees too. `sign` may be '+'."""
    degrees = f' ({math.degrees(value):{sign}.3g} degrees{unit[3:]})' * (unit in ('rad', 'rad/s'))
    return f'{value:{sign}.2g} {unit}{degrees}'


class _Words(Formatter):
    """Writes a list with commas, and knows the formats `angle`, `+angle` and `rate`."""

    def format_field(self, value: Any, format_spec: str) -> Any:
        if unit := {'angle': 'rad', 'rate': 'rad/s'}.get(format_spec.lstrip('+')):
            return in_unit(value, unit, '+' * format_spec.startswith('+'))
        return ', '.join(value) if isinstance(value, list) else format(value, format_spec)


def sentence(code: str, fields: Mapping[str, Any]) -> str:
    """Put a finding in words."""
    text = _Words().format({**NOTES, **DOUBTS, **FAULTS, **VERDICTS}[code], **fields)
    return said_of(text, fields.get('standing_in', {}))


def said_of(text: str, standing_in: Mapping[str, str]) -> str:
    """Name the sensors in what was said while they stood in for these inputs."""
    for role, sensor in standing_in.items():
        text = text.replace(f'inputs.{role}', f'sensors.{sensor}')
    if sensor := standing_in.get('reference', ''):
        text = re.sub(r'(?<![\w/])reference(?=_(x|y|yaw|delay)\b)', sensor, text)
        text = re.sub(r'\b([Tt]he) reference\b', rf'\1 sensor {sensor}', text)
    return text
