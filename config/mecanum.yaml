# Four mecanum wheels. base_link is the middle of them.
/**:
  ros__parameters:
    vehicle: {name: my_mecanum, model: mecanum}

    nominal:  # in metres
      wheel_radius: 0.07
      wheelbase: 0.4  # held: only its sum with the track shows, and the track takes up the rest
      track: 0.34

    inputs:  # each positive forwards
      wheel_front_left: {topic: /joint_states, joint: front_left_wheel_joint}
      wheel_front_right: {topic: /joint_states, joint: front_right_wheel_joint}
      wheel_rear_left: {topic: /joint_states, joint: rear_left_wheel_joint}
      wheel_rear_right: {topic: /joint_states, joint: rear_right_wheel_joint}
      # Any pose that does not come from these wheels: lidar SLAM, motion capture, GNSS.
      reference: {topic: /slam/pose}
