# A warehouse robot with a laser on each of two opposite corners, and an IMU that sits askew.
# ros2 launch vehicle_calibration demo.launch.py config:=<this file>
/**:
  ros__parameters:
    vehicle: {name: demo_rig, model: differential}
    nominal:
      track: 0.3
      wheel_radius: 0.05
      front_z: 0.2  # level driving shows no height
      rear_z: 0.2
    inputs:
      wheel_left: {topic: /joint_states, joint: wheel_left}
      wheel_right: {topic: /joint_states, joint: wheel_right}
    sensors:
      front: {topic: /front/scan}
      rear: {topic: /rear/scan}
      imu: {topic: /imu/data}
    recalibration: {interval: 20.0}  # s of real time

    simulator:  # read by simulator_node alone
      driver: route
      sensors:
        front: {kind: laser}
        rear: {kind: laser}
        imu: {kind: imu}
      truth:
        wheel_radius_left: 0.0508
        wheel_radius_right: 0.0503
        track: 0.312
        gyro_bias: -0.01
        front_x: 0.204
        front_y: 0.127
        front_yaw: 0.768
        rear_x: -0.209
        rear_y: -0.124
        rear_yaw: -2.391
        rear_delay: 0.04
        imu_roll: 0.04
        imu_pitch: -0.07
        imu_yaw: 1.62
