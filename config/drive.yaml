# A small robot with a laser, for `vehicle-calibration drive`.
/**:
  ros__parameters:
    vehicle: {name: rover, model: differential}
    nominal: {wheel_radius: 0.05, track: 0.3}
    inputs:
      wheel_left: {topic: /joint_states, joint: wheel_left}
      wheel_right: {topic: /joint_states, joint: wheel_right}
      command: {topic: /cmd_vel}
    sensors:
      laser: {topic: /scan}
    drive: {footprint: 0.25, radius: 1.5, max_speed: 0.3}
    tolerances: {wheel_radius: 0.0015, track: 0.02}

    # Only simulator_node reads this, if you have no robot at hand.
    simulator:
      room: [5.0, 4.0]
      sensors:
        laser: {kind: laser}
      truth: {wheel_radius_left: 0.0506, track: 0.31, laser_x: 0.1, laser_yaw: 0.03}
