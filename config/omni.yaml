# Three to six omni wheels, evenly spaced on a circle. base_link is its middle.
/**:
  ros__parameters:
    vehicle: {name: my_omni, model: omni}

    nominal:
      wheel_radius: 0.05  # m
      wheel_distance: 0.2  # m, from the middle to each wheel
      first_wheel_angle: 1.0472  # rad, from the x axis to wheel_1: the controller's wheel_offset

    inputs:  # anticlockwise; a positive rate turns the robot clockwise
      wheel_1: {topic: /joint_states, joint: wheel_1_joint}
      wheel_2: {topic: /joint_states, joint: wheel_2_joint}
      wheel_3: {topic: /joint_states, joint: wheel_3_joint}
      # Any pose that does not come from these wheels: lidar SLAM, motion capture, GNSS.
      reference: {topic: /slam/pose}
