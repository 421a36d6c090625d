# A differential or skid-steered robot. base_link is the middle of the driven axle.
/**:
  ros__parameters:
    vehicle: {name: my_robot, model: differential}

    nominal:  # in metres
      track: 0.3  # between the tyres' middles; skidding may make the result twice this
      wheel_radius: 0.05

    inputs:
      wheel_left: {topic: /joint_states, joint: left_wheel_joint}
      # Ticks need a scale to radians. This is an encoder of 4096 ticks that counts backwards:
      #   wheel_right: {topic: /ticks/right, field: data, scale: -0.00153398}
      wheel_right: {topic: /joint_states, joint: right_wheel_joint}
      # A skid steer may give all four: wheel_front_left, wheel_rear_left and so on.
      # In place of both wheels, the robot's own odometry; then nominal may stay empty:
      #   speed: {topic: /odom}
      #   yaw_rate: {topic: /odom}
      gyro: {topic: /imu/data}  # optional
      reference: {topic: /mocap/pose}
