"""What is said of each code of finding. Nothing that decides anything reads these."""

from collections.abc import Mapping
from string import Formatter
from typing import Any

_INDEPENDENT = 'Use a position that is independent of them: GNSS, motion capture or a SLAM pose.'
_UNKNOWN = 'The cause is not known.'
_NO_SCALE = 'The drive does not even determine {names}.'
_SCANS = (
    'Only {matched} of the {scans} distinct scans on {topic} match another. The laser needs walls '
    'or furniture within its reach, and a level mounting.'
)

MIRRORS = {  # what makes a mirror image of each kind of reference
    'laser': 'the laser is mounted upside down, or its driver lists the beams backwards',
    'fixes': 'the longitude or the latitude has lost its sign (west and south are negative)',
    'frame': 'its frame is upside down, as NED is, or left-handed',
}

NOTES = {
    'remark': '{text}',  # of the bag's reader, or of the beacons' survey
    'drive_left_out': 'Left out {drive}: {reason}',
    'input_unused': 'inputs.{role}: {topic} {lack}. It was not used.',
    'clock_offset': "The {role} stamps were {seconds:+.2f} s off the wheels'.",
    'clock_rate': "The reference's clock {way} {seconds:.2g} s an hour on the wheels'. That was "
    'allowed for; synchronise the clocks if you can.',
    'frame_not_level': 'In the frame of {topic}, up is {tilt}the {axis} axis{caveat}. The track '
    'was laid flat to suit. To confirm that, set inputs.reference.up to {axis}.',
    'mirrored': 'inputs.reference: {topic} shows every turn the other way than the vehicle does. '
    'Probably {mirror}. That was allowed for. To confirm it, set inputs.reference.up to -z.',
    'locked_axle': 'The two wheels turn as one, as behind a locked differential, so the track and '
    'the difference between the radii cannot be found.',
    'backwards': 'By its wheels, the vehicle drove backwards nearly all the way. If it did not, '
    '{remedy}.',
    'ranges_disagree': 'For {share:.0%} of the time, too few ranges agree on a position.',
    'backlash': 'The steering has about {angle:.2g} rad of play. {zero} is its middle, so odometry '
    'errs by half of that to either side; check the linkage.',
    'end_stop': 'inputs.{role} goes on where the wheels turn no further, at about {stops} rad. '
    'It may be a command, and not a measurement. That was allowed for here, but odometry from this '
    'signal turns too much at full lock. Limit the signal to that range.',
    'coupling': "Each turn of a module's steering also turns its wheel's encoder by {ratio:.2f} "
    'turns, as in coaxial modules. That was allowed for here. Subtract it in the driver (the '
    'coupling ratio), or odometry will err whenever the modules turn.',
    'gearing': 'The steering turns {factor:.3f} times as far as its signal says, as with a wrong '
    'gear ratio. That was allowed for here. Multiply {keys} by that, or correct the driver.',
    'steering_zero_moved': 'The {role} zero moved by {angle:+.4f} rad {when}. The result is the '
    'zero after that; check the linkage and the sensor.',
    'other_role': '{given} {seem} to be {meant}: that way the error in bends is {gain:.0%} less. '
    'Rename {given} to {meant}.',
    'swapped_roles': 'Two inputs seem to be swapped. Exchange the entries {given}: then the error '
    'in bends is {gain:.0%} less.',
    'other_vehicle': 'The calibration is for {theirs}, not {ours}.',
    'joint_estimates_more': 'The joint method would also estimate {names}.',
    'gyro_is_yaw_rate': 'inputs.gyro and inputs.yaw_rate are one signal, so it was used once, as '
    'the yaw rate. If it is from a gyro, remove inputs.yaw_rate; if from the wheels, inputs.gyro.',
    'yaw_rate_differs_at_rest': 'The yaw rate reads {at_rest:.2g} rad/s at rest, and has a bias of '
    '{moving:.2g} on the move. The latter was used.',
    'odd_one_out': '{signal} disagrees with the wheels and the positions, by about {degrees:.0f} '
    'degrees in {length:.2g} m, while those agree with each other. It was left out. Check how it '
    'is filtered and converted.',
    'twist_differs': 'inputs.{role}: on {topic}, the twist ({field}) differs from the pose by '
    'about {share:.0%}. The pose was used, since the robot navigates by that. Software that reads '
    "the twist is misled, so check the driver's filter, frame and arithmetic.",
    'several_sensors': '{setting}: {topic} carries more than one frame_id ({frames}), so several '
    'sensors share it. Only {used} was used. To choose one, set {setting}.child_frame.',
    'counted_before': 'The prior already holds this driving, so it was not counted again.',
    'tyre_changed': '{names} came out {amount} {way} than in the earlier drives, and started '
    'afresh. Probably a tyre, its pressure or the load has changed.',
    'parameter_changed': '{names} came out {amount} {way} than in the earlier drives, and started '
    'afresh. Either it has changed, or no one value suits both kinds of driving.',
    'drive': 'Drive {manoeuvre}.',
    'drive_to_gain': 'Drive {manoeuvre}: the drift in hard driving would fall by about {gain:.0%}.',
    'drive_further': 'Drive further, with the reference in view.',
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
    'reference_in_step': '{topic} keeps in step with the wheels more exactly than real ones can. '
    "If it is the vehicle's own odometry, these values only repeat the ones it uses. "
    + _INDEPENDENT,
    'beacon_ambiguous': 'The lengths depend on which of the beacons is at fault; see the warnings.',
    'no_remedy_fits': '{fault} But no change of scales or places makes the drive fit, so the '
    'cause is not known. Check vehicle.model, and that input.',
    'much_left_out': 'Odometry and reference parted so often that {share:.0%} of the driving was '
    'left out. The wheels slip, their encoders are unsigned, or the reference jumps; what is left '
    'may not be free of that.',
    'gyro_differs_at_rest': "The gyro's bias is {at_rest:.2g} rad/s at rest and {moving:.2g} on "
    'the move. The latter was used. The gyro was probably warming up, or feels the vibration.',
    'sliding': 'The vehicle moves sideways, by about {share:.0%} of its travel, and the {model} '
    'model cannot. ' + _UNKNOWN + ' If it slides, calibrate where the wheels grip.{other_models}',
    'wheels_contradict': 'The wheels still contradict each other by {share:.0%} of the speed. '
    + _UNKNOWN
    + " Check the nominal lengths, and each input's scale and zero.",
    'wrongly_held': 'The settings hold values that the drive denies: it makes {values}. The other '
    'values make up for that. Correct them, or loosen their uncertainty.',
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
    'scale_unknown': _NO_SCALE + ' Either the reference is poor, or the drive is short or '
    'one steady circle.',
    'scale_unseen': _NO_SCALE + ' Along bare walls the scans show no travel, so the scale stays '
    'undetermined. Drive where the laser also sees something ahead or behind.',
    'poor_fit': 'Dead reckoning still misses the reference by {share:.1%} of the distance. The '
    'cause is not known: perhaps the reference is poor, or an input is faulty. Check these values '
    'before you rely on them.',
}

FAULTS = {
    'own_odometry': "inputs.reference: {topic} is made from these wheels: it is the vehicle's own "
    'odometry, and can only repeat the nominal values. ' + _INDEPENDENT,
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
_NO_WORSE = 'The error on held-back driving is {now:.3g} m, and was {was:.3g} m.'
VERDICTS = {
    'improved': 'The error on held-back driving fell from {was:.3g} m to {now:.3g} m.',
    'remounted': 'The odometry was as good before, but {moved} had to change. ' + _NO_WORSE,
    'mounting_only': _NO_BETTER + " So the odometry's values stay, but {moved} had to change.",
    'refined': 'The result builds on the earlier driving. ' + _NO_WORSE,
    'already_right': 'Your values are already right: they miss the reference by {share:.2%} of the '
    'distance, and the result is no better on held-back driving. Keep the values that you have.',
    'undecided': _NO_BETTER + ' This drive cannot tell whether the values so far are right.',
    'neither_fits': _NO_BETTER + ' The values so far do not fit either.',
    'misses': 'Dead reckoning still misses the reference by {now:.3g} m in {length:.3g} m, and the '
    'cause is not known. Check vehicle.model, the inputs and their clocks. The values so far do '
    'not fit either: they miss it by {was:.3g} m.',
    'implausible': '{name} = {amount} is physically implausible: it should lie between {low:.4g} '
    'and {high:.4g}. Check its nominal value, and the signs and units of the inputs.',
}


class _Lists(Formatter):
    """Writes a list with commas."""

    def format_field(self, value: Any, format_spec: str) -> Any:
        return ', '.join(value) if isinstance(value, list) else format(value, format_spec)


def sentence(code: str, fields: Mapping[str, Any]) -> str:
    """Put a finding in words."""
    return _Lists().format({**NOTES, **DOUBTS, **FAULTS, **VERDICTS}[code], **fields)
