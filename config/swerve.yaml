# Four modules that each steer and drive. base_link is the middle of them.
/**:
  ros__parameters:
    vehicle: {name: my_swerve, model: swerve}

    nominal:  # in metres, between the steering axes
      wheel_radius: 0.1
      wheelbase: 0.8
      track: 0.6
      # steering_offset_front_left: 1.57  # rad, for a module that does not read zero straight ahead

    inputs:
      wheel_front_left: {topic: /joint_states, joint: front_left_wheel_joint}
      wheel_front_right: {topic: /joint_states, joint: front_right_wheel_joint}
      wheel_rear_left: {topic: /joint_states, joint: rear_left_wheel_joint}
      wheel_rear_right: {topic: /joint_states, joint: rear_right_wheel_joint}
      # In radians, left positive. An angle may wrap, or jump by half a turn as its wheel reverses.
      steering_front_left: {topic: /joint_states, joint: front_left_steering_joint}
      steering_front_right: {topic: /joint_states, joint: front_right_steering_joint}
      steering_rear_left: {topic: /joint_states, joint: rear_left_steering_joint}
      steering_rear_right: {topic: /joint_states, joint: rear_right_steering_joint}
      gyro: {topic: /imu/data}
      reference: {topic: /gnss/fix}
