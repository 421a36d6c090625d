# Both axles steer. base_link is midway between them.
/**:
  ros__parameters:
    vehicle: {name: my_rover, model: four_wheel_steering}

    nominal: {wheelbase: 0.66, track: 0.19, wheel_radius: 0.05}  # in metres

    inputs:
      # The rear axle's wheels: one or both. A speed in their place is base_link's, straight ahead.
      wheel_left: {topic: /joint_states, joint: rear_left_wheel_joint}
      wheel_right: {topic: /joint_states, joint: rear_right_wheel_joint}
      # Both angles are positive with the wheels turned to the left.
      steering: {topic: /joint_states, joint: front_steering_joint}
      steering_rear: {topic: /joint_states, joint: rear_steering_joint}
      gyro: {topic: /imu/data}  # optional
      # A reference with orientation tells a crabbing vehicle from one that points along its path.
      reference: {topic: /mocap/pose}
