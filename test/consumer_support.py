"""Other software's odometry, by the formulas in its source. Each gives a speed and a yaw rate."""

import numpy as np

from vehicle_calibration.arrays import rms
from vehicle_calibration.simulate.driver import TICK
from vehicle_calibration.simulate.scenarios import MECANUM, OMNI


def rear_spin(trace):
    return (trace.spin['wheel_left'] + trace.spin['wheel_right']) / 2


def drift(trace, speed, yaw_rate):  # a complex speed is forward + i leftward
    """Return the RMS position error after each ten seconds of dead reckoning."""
    speed, yaw_rate, position, yaw = (
        signal.reshape(-1, 1000)
        for signal in (speed, yaw_rate, trace.track.position, trace.track.yaw)
    )
    course = yaw[:, :1] + TICK * (np.cumsum(yaw_rate, axis=1) - yaw_rate / 2 - yaw_rate[:, :1] / 2)
    travelled = TICK * np.sum((speed * np.exp(1j * course))[:, 1:], axis=1)
    return rms(travelled - (position[:, -1] - position[:, 0]))


def diff_drive_controller(p, trace):
    left = side(trace, 'left') * p['wheel_radius'] * p.get('left_wheel_radius_multiplier', 1)
    right = side(trace, 'right') * p['wheel_radius'] * p.get('right_wheel_radius_multiplier', 1)
    separation = p['wheel_separation'] * p.get('wheel_separation_multiplier', 1)
    return (left + right) / 2, (right - left) / separation


def steering_controller(trace, radius, wheelbase, track):
    curvature = np.tan(trace.commands['steering']) / wheelbase
    left, right = (
        trace.spin[wheel] / (1 + side * curvature * track / 2)
        for wheel, side in (('wheel_left', -1), ('wheel_right', 1))
    )
    speed = radius * (left + right) / 2
    return speed, speed * curvature


def jazzy_ackermann(p, trace):
    radius = p.get('rear_wheels_radius') or p.get('front_wheels_radius')
    radius = radius or p['traction_wheels_radius']
    track = p.get('rear_wheel_track') or p['traction_track_width']
    return steering_controller(trace, radius, p['wheelbase'], track)


def humble_ackermann(p, trace):
    assert p['front_wheels_radius'] > 0 and p['front_wheel_track'] > 0  # or it will not start
    return steering_controller(
        trace, p['rear_wheels_radius'], p['wheelbase'], p['rear_wheel_track']
    )


def jazzy_bicycle(p, trace):
    return steering_controller(trace, p['traction_wheel_radius'], p['wheelbase'], 0.0)


def humble_bicycle(p, trace):
    assert p['front_wheel_radius'] > 0
    return steering_controller(trace, p['rear_wheel_radius'], p['wheelbase'], 0.0)


def humble_tricycle_steering(p, trace):
    return steering_controller(trace, p['rear_wheels_radius'], p['wheelbase'], p['wheel_track'])


def tricycle_controller(p, trace):
    rim, angle = trace.spin['wheel'] * p['wheel_radius'], trace.commands['steering']
    return rim * np.cos(angle), rim * np.sin(angle) / p['wheelbase']


def mecanum_drive_controller(p, trace):
    fl, fr, rl, rr = (trace.spin[role] for role in MECANUM.inputs[:4])
    quarter = p['kinematics.wheels_radius'] / 4
    yaw_rate = (fr + rr - fl - rl) / p['kinematics.sum_of_robot_center_projection_on_X_Y_axis']
    return quarter * (fl + fr + rl + rr + 1j * (fr + rl - fl - rr)), quarter * yaw_rate


def omni_wheel_drive_controller(p, trace):
    angles = p['wheel_offset'] + 2 * np.pi * np.arange(3) / 3
    rows = np.column_stack((np.sin(angles), -np.cos(angles), np.full(3, -p['robot_radius'])))
    rims = p['wheel_radius'] * np.array([trace.spin[role] for role in OMNI.inputs[:3]])
    forward, leftward, yaw_rate = np.linalg.lstsq(rows, rims, rcond=None)[0]
    return forward + 1j * leftward, yaw_rate


def evenly_worn(scenario, radius, **truth):
    """The controllers have one radius."""
    radii = [name for name in scenario.planted if 'radius' in name]
    return scenario.planting(**dict.fromkeys(radii, radius), **truth)


def side(trace, which):
    return np.mean([spin for wheel, spin in trace.spin.items() if wheel.endswith(which)], axis=0)


def one_radius(trace, radius, separation):
    return diff_drive_controller({'wheel_radius': radius, 'wheel_separation': separation}, trace)


def turtlebot3_node(p, trace):
    return one_radius(trace, p['wheels.radius'], p['wheels.separation'])


def linorobot2_firmware(p, trace):
    return one_radius(trace, p['WHEEL_DIAMETER'] / 2, p['LR_WHEELS_DISTANCE'])


def leo_firmware(p, trace):
    p = {
        'wheel_radius': 0.0625,
        'wheel_separation': 0.358,
        'angular_velocity_multiplier': 1.76,
    } | below('controller.', p)
    speed, yaw_rate = one_radius(trace, p['wheel_radius'], p['wheel_separation'])
    return speed, yaw_rate / p['angular_velocity_multiplier']


def jackal_controller(p, trace):
    shipped = {
        'wheel_radius': 0.098,
        'wheel_separation': 0.37559,
        'wheel_separation_multiplier': 1.5,
    }
    extras = below('platform.extras.ros_parameters.platform_velocity_controller.', p)
    return diff_drive_controller(shipped | extras, trace)


def husarion_mecanum_controller(p, trace):
    x = p['wheel_separation_x'] * p.get('wheel_separation_y_multiplier', 1)
    y = p['wheel_separation_y'] * p.get('wheel_separation_x_multiplier', 1)
    stock = {
        'kinematics.wheels_radius': p['wheel_radius'] * p.get('wheel_radius_multiplier', 1),
        'kinematics.sum_of_robot_center_projection_on_X_Y_axis': (x + y) / 2,
    }
    return mecanum_drive_controller(stock, trace)


def vesc_to_odom(p, erpm, servo):
    speed = erpm / p['speed_to_erpm_gain']
    angle = (servo - p['steering_angle_to_servo_offset']) / p['steering_angle_to_servo_gain']
    return speed, speed * np.tan(angle) / p['wheelbase']


def neobotix_solver(p, spins, angles):
    """Fit a rigid motion to the wheels' velocities, at the points where they touch the ground."""
    angles = np.array(angles) + np.pi
    velocities = -np.array(spins) * p['wheel_radius'] * np.exp(1j * angles)
    axes = [[complex(p[f'steer{k}.center_pos_x'], p[f'steer{k}.center_pos_y'])] for k in range(4)]
    places = axes + 1j * p['wheel_lever_arm'] * np.exp(1j * angles)
    arms = places - places.mean(axis=0)
    yaw_rate = (velocities * arms.conj()).imag.sum(axis=0) / (np.abs(arms) ** 2).sum(axis=0)
    return velocities.mean(axis=0) - 1j * yaw_rate * places.mean(axis=0), yaw_rate


def below(prefix, values):
    return {
        key.removeprefix(prefix): value for key, value in values.items() if key.startswith(prefix)
    }
