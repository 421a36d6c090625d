# A car: the front wheels steer. base_link is the middle of the rear axle.
# `vehicle-calibration inspect BAG` writes a file like this from a recording.
/**:
  ros__parameters:
    vehicle: {name: my_car, model: ackermann}

    nominal:  # in metres; a tape measure is good enough
      wheelbase: 2.7  # measure this one well: it is held, and steering_gain takes up its error
      track: 1.55  # between the rear tyres' middles
      wheel_radius: 0.32
      # reference_x: 1.2  # the antenna, ahead of base_link; leave it out if you do not know
      # reference_y: 0.0  # and to its left

    # uncertainty: {track: 0.0}  # a prior sigma; 0 holds the value

    inputs:
      # One rear wheel is enough. With neither, give a speed in their place:
      #   speed: {topic: /vehicle/status/velocity_status}
      wheel_left: {topic: /joint_states, joint: rear_left_wheel_joint}
      wheel_right: {topic: /joint_states, joint: rear_right_wheel_joint}
      # Encoders on the front wheels are wheel_front_left and wheel_front_right.
      # An angle read at a knuckle is steering_front_left or steering_front_right.
      # The road wheels' angle, left positive. For a hand wheel with a ratio of 16:
      #   steering: {topic: /vehicle/steering_report, field: steering_wheel_angle, scale: 0.0625}
      steering: {topic: /joint_states, joint: steering_joint}
      gyro: {topic: /imu/data}  # optional
      reference: {topic: /gnss/fix}

    apply: auto  # manual: results wait for ~/apply
    recalibration: {interval: 600.0}  # s; 0 recalibrates only when asked, or after a change
