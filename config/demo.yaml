# The car of demo.launch.py.
/**:
  ros__parameters:
    vehicle: {name: demo_car, model: ackermann}
    nominal: {wheelbase: 2.7, track: 1.55, wheel_radius: 0.32}
    inputs:
      wheel_left: {topic: /joint_states, joint: wheel_left}
      wheel_right: {topic: /joint_states, joint: wheel_right}
      steering: {topic: /joint_states, joint: steering}
      gyro: {topic: /imu/data}
      reference: {topic: /reference}
    recalibration: {interval: 20.0}  # s of real time

    simulator:  # read by simulator_node alone
      driver: route
      truth:
        wheel_radius_left: 0.3138
        wheel_radius_right: 0.3152
        steering_gain: 1.06
        steering_offset: 0.012
        understeer: 0.003
        sideslip: 0.004
        gyro_bias: 0.008
        reference_x: 1.2
        reference_y: -0.3
