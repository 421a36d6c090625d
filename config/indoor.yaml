# Indoors: the four-wheel-steering vehicle and the ultrasonic beacons of Lee, Park and Lee (2011).
#   ros2 launch vehicle_calibration indoor.launch.py
/**:
  ros__parameters:
    vehicle: {name: lee_2011, model: four_wheel_steering}
    nominal: {wheelbase: 0.66, track: 0.19, wheel_radius: 0.05}

    inputs:
      wheel_left: {topic: /joint_states, joint: wheel_left}
      wheel_right: {topic: /joint_states, joint: wheel_right}
      steering: {topic: /joint_states, joint: steering}
      steering_rear: {topic: /joint_states, joint: steering_rear}
      gyro: {topic: /imu/data}
      reference: {topic: /beacon_localizer/pose}

    beacons:
      positions:  # in the map, under the frame_id of their Range messages
        b0: [-2.5, -2.0, 2.26]
        b1: [2.5, -2.0, 2.26]
        b2: [2.5, 2.0, 2.26]
        b3: [-2.5, 2.0, 2.26]
      receivers:  # in base_link; the further apart, the better the heading
        front: {topic: /ranges/front, position: [0.3, 0.0, 0.1]}
        rear: {topic: /ranges/rear, position: [-0.3, 0.0, 0.1]}
      # Give it if the floor is level: it pins the ranges' scale, and so the wheels' radius.
      base_height: 0.0

    follower:
      waypoints: figure_of_eight.csv  # relative to this file
      speed: 0.61
      laps: 8

    simulator:  # read by simulator_node alone
      start: [0.0, 0.0, 0.6]  # x, y, yaw
      truth:
        wheel_radius: 0.051  # 2 % more than nominal
        steering_offset: 0.0349  # 2 degrees
        gyro_bias: 0.01745  # 1 degree a second
        understeer: 0.001
        sideslip: 0.004
