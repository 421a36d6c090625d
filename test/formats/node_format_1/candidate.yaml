format: 1
vehicle: ackermann
model: ackermann
method: joint
parameters:
  wheel_radius_left: {value: 0.32, sigma: 0.016, nominal: 0.32, status: fixed}
  wheel_radius_right: {value: 0.32, sigma: 0.016, nominal: 0.32, status: fixed}
  wheelbase: {value: 2.7, sigma: 0.081, nominal: 2.7, status: fixed}
  track: {value: 1.55, sigma: 0.0465, nominal: 1.55, status: fixed}
  steering_gain: {value: 1.0, sigma: 0.2, nominal: 1.0, status: fixed}
  steering_offset: {value: 0.0, sigma: 0.05, nominal: 0.0, status: fixed}
  steering_quadratic: {value: 0.0, sigma: 0.1, nominal: 0.0, status: fixed}
  steering_cubic: {value: 0.0, sigma: 0.3, nominal: 0.0, status: fixed}
  steering_lag: {value: 0.0, sigma: 0.15, nominal: 0.0, status: fixed}
  understeer: {value: 0.0, sigma: 0.005, nominal: 0.0, status: fixed}
  sideslip: {value: 0.007898141125254218, sigma: 0.002863300988181214, nominal: 0.0, status: estimated}
  load_transfer: {value: 0.0, sigma: 0.001, nominal: 0.0, status: fixed}
  gyro_bias: {value: 0.0, sigma: 0.05, nominal: 0.0, status: fixed}
  gyro_scale: {value: 1.0, sigma: 0.03, nominal: 1.0, status: fixed}
  gyro_delay: {value: 0.0, sigma: 0.15, nominal: 0.0, status: fixed}
  reference_x: {value: 0.0, sigma: 4.050000000000001, nominal: 0.0, status: fixed}
  reference_y: {value: 0.0, sigma: 4.050000000000001, nominal: 0.0, status: fixed}
  reference_yaw: {value: 0.0, sigma: 2.0, nominal: 0.0, status: fixed}
  reference_delay: {value: 0.0, sigma: 0.15, nominal: 0.0, status: fixed}
refused:
  wheel_radius_left: {value: 0.31377323332087487, sigma: 0.002761142569981819, nominal: 0.32, status: estimated}
  wheel_radius_right: {value: 0.31517586536068104, sigma: 0.00012689840648642128, nominal: 0.32, status: estimated}
  wheelbase: {value: 2.7, sigma: 0.081, nominal: 2.7, status: unobservable}
  track: {value: 1.578910530798351, sigma: 0.004628039259409376, nominal: 1.55, status: estimated}
  steering_gain: {value: 1.0604232371022415, sigma: 0.012609365836967508, nominal: 1.0, status: estimated}
  steering_offset: {value: 0.012072018664956791, sigma: 0.00010913320867360155, nominal: 0.0, status: estimated}
  steering_quadratic: {value: -0.013888319136331444, sigma: 0.010392785843037102, nominal: 0.0, status: estimated}
  steering_cubic: {value: -0.17163327077907337, sigma: 0.2419636974215892, nominal: 0.0, status: estimated}
  steering_lag: {value: 0.08734310571669018, sigma: 0.018851839957565116, nominal: 0.0, status: estimated}
  understeer: {value: 0.003099407741334037, sigma: 0.0004885515643799542, nominal: 0.0, status: estimated}
  sideslip: {value: 0.007898141125254218, sigma: 0.002863300988181214, nominal: 0.0, status: estimated}
  load_transfer: {value: 0.0004088613042643346, sigma: 4.692499564916668e-05, nominal: 0.0, status: estimated}
  gyro_bias: {value: 0.00798498078922852, sigma: 0.00016744142108004925, nominal: 0.0, status: estimated}
  gyro_scale: {value: 1.015252174006271, sigma: 0.001213114722099014, nominal: 1.0, status: estimated}
  gyro_delay: {value: 0.0, sigma: 0.022015251820778174, nominal: 0.0, status: unobservable}
  reference_x: {value: 1.4926673687462786, sigma: 0.12533804778525642, nominal: 0.0, status: estimated}
  reference_y: {value: -0.29285624939983074, sigma: 0.016797090075697, nominal: 0.0, status: estimated}
  reference_yaw: {value: 0.0, sigma: 2.00000001, nominal: 0.0, status: unobservable}
  reference_delay: {value: 0.10724000522747465, sigma: 0.024676603776980315, nominal: 0.0, status: estimated}
validation: {accepted: false, reason: The result is no better on held-back driving (0.0471 m against 0.0372 m). This drive cannot tell whether the values so far are
    right., error_before: 0.037198149697526536, error_after: 0.047123753944883405, windows: 12, window_length: 120.23774384972543}
confounded:
- [wheelbase, steering_gain]
warnings: ['A constant varies: wheel_radius_left is 1.1 % more until about 164 s into live than after that. A tyre''s pressure, the load or the surface probably changed.
    Calibrate on a drive during which that does not change.', 'Kept from the calibration before: sideslip.']
data:
  drives: [live]
  recorded: 190.0
  used: 187.2
  distance: 1451.7
  samples: {steering: 9500, wheel_left: 9500, wheel_right: 9500, gyro: 9500, reference: 1900}
  noise: {reference: 0.0204, gyro: 0.00163}
  repaired: []
  dropped: []
  steering: [-0.227, -0.157, -0.143, -0.119, -0.0834, -0.0623, -0.056, -0.0504, -0.0119, -0.0114, -0.0111, 0.00719, 0.0219, 0.0301, 0.0416, 0.0529, 0.0713, 0.0927,
    0.1, 0.172]
details:
  window_length: 483.9011922010423
  terms: {steering_quadratic: true, steering_cubic: true, steering_lag: true, understeer: true, load_transfer: true, gyro_delay: false, reference_delay: true}
settings:
  vehicle: {name: ackermann, model: ackermann}
  nominal: {wheelbase: 2.7, track: 1.55, wheel_radius: 0.32}
  uncertainty: {}
  inputs:
    wheel_left: {topic: /joint_states, joint: wheel_left, scale: 1.0}
    wheel_right: {topic: /joint_states, joint: wheel_right, scale: 1.0}
    steering: {topic: /joint_states, joint: steering, scale: 1.0}
    gyro: {topic: /imu/data, scale: 1.0}
    reference: {topic: /reference, scale: 1.0}
  method: joint
  seed: 0
  mcea: {generations: 100, population: 50, mutation_rate: 0.1, step: 0.05, partition: 5.0, refine: true}
  iterative: {decay: 1.5, patience: 10, max_iterations: 200}
  apply: manual
  recalibration: {interval: 0.0, min_driving: 60.0, on_change: true, max_step: 0.5}
  buffer: {duration: 1800.0}
  odom: {rate: 50.0, frame_id: odom, child_frame_id: base_link, gyro: false, publish_tf: false}
  storage: {directory: state, history: 20, report: false}
  worker: {threads: 1, timeout: 300.0}
  beacons:
    positions: {}
    receivers: {}
    scale: 1.0
  localizer: {method: ranges, odometry: false, frame: map}
  follower: {laps: 1, speed: 0.3, max_steering: 0.5235987755982988, pose_timeout: 0.5, max_uncertainty: 0.25, max_jump: 0.5, max_yaw_jump: 0.75, progress_timeout: 10.0}
  simulator:
    truth: {}
    driver: follower
    start: [0.0, 0.0, 0.0]
    rate: 1.0
seed: 0
recorded_at: '2023-11-14T22:16:30+00:00'
version: 0.1.0
doubts: ['A constant varies: wheel_radius_left is 1.1 % more until about 164 s into live than after that. A tyre''s pressure, the load or the surface probably changed.
    Calibrate on a drive during which that does not change.']
not_estimated: {wheelbase: not told apart from steering_gain, gyro_delay: not needed, reference_yaw: not needed}
recorded_from: '2023-11-14T22:13:19+00:00'
