# A tricycle: one wheel both steers and drives, as on many fork-lifts.
# base_link is the middle of the fixed axle.
/**:
  ros__parameters:
    vehicle: {name: my_tricycle, model: tricycle}

    nominal:  # in metres
      wheelbase: 1.2  # estimated too, if the wheel steers beyond 45 degrees now and then
      wheel_radius: 0.125  # of the steered wheel

    inputs:
      wheel: {topic: /joint_states, joint: traction_joint}
      steering: {topic: /joint_states, joint: steering_joint}  # rad, left positive
      # Any pose that does not come from these wheels: lidar SLAM, motion capture, GNSS.
      reference: {topic: /slam/pose}
