format: 1
vehicle: ackermann
model: ackermann
method: joint
parameters:
  wheel_radius_left: {value: 0.3137928922577722, sigma: 6.869672402175578e-05, nominal: 0.32, status: estimated}
  wheel_radius_right: {value: 0.3152325951681364, sigma: 5.635089568047294e-05, nominal: 0.32, status: estimated}
  wheelbase: {value: 2.7, sigma: 0.081, nominal: 2.7, status: unobservable}
  track: {value: 1.5718796126345083, sigma: 0.011147347627235446, nominal: 1.55, status: estimated}
  steering_gain: {value: 1.053463628724883, sigma: 0.020400376109756698, nominal: 1.0, status: estimated}
  steering_offset: {value: 0.011934811516646313, sigma: 0.00015866224546758103, nominal: 0.0, status: estimated}
  steering_quadratic: {value: 0.0, sigma: 0.08019843444698678, nominal: 0.0, status: unobservable}
  steering_cubic: {value: 0.0, sigma: 0.2827444462341032, nominal: 0.0, status: unobservable}
  steering_lag: {value: 0.0, sigma: 0.08811970910900412, nominal: 0.0, status: unobservable}
  understeer: {value: 0.0028847482075884923, sigma: 0.0005340111139854626, nominal: 0.0, status: estimated}
  sideslip: {value: 0.007898141125254218, sigma: 0.002863300988181214, nominal: 0.0, status: estimated}
  load_transfer: {value: 0.00042402371879999385, sigma: 7.030073764385869e-05, nominal: 0.0, status: estimated}
  gyro_bias: {value: 0.008017662002032742, sigma: 0.000256400303245279, nominal: 0.0, status: estimated}
  gyro_scale: {value: 1.0153134939853885, sigma: 0.0014877369003714125, nominal: 1.0, status: estimated}
  gyro_delay: {value: 0.09720379932595369, sigma: 0.0903245143923211, nominal: 0.0, status: estimated}
  reference_x: {value: 0.9722804181997877, sigma: 0.46512036950234376, nominal: 0.0, status: estimated}
  reference_y: {value: -0.2891016059439043, sigma: 0.027361215309635385, nominal: 0.0, status: estimated}
  reference_yaw: {value: 0.0, sigma: 2.00000001, nominal: 0.0, status: unobservable}
  reference_delay: {value: 0.11391635187884999, sigma: 0.025933449296295794, nominal: 0.0, status: estimated}
validation: {accepted: true, reason: The error on held-back driving fell from 0.902 m to 0.0309 m., error_before: 0.9018994954783363, error_after: 0.030937033569980798,
  windows: 3, window_length: 67.63615296881835}
confounded:
- [wheelbase, steering_gain]
data:
  drives: [live]
  recorded: 100.0
  used: 97.2
  distance: 819.2
  samples: {steering: 5000, wheel_left: 5000, wheel_right: 5000, gyro: 5000, reference: 1000}
  noise: {reference: 0.0199, gyro: 0.0016}
  repaired: []
  dropped: []
  steering: [-0.232, -0.157, -0.156, -0.143, -0.134, -0.109, -0.0722, -0.0614, -0.0602, -0.0558, -0.0513, -0.0437, -0.0143, -0.0115, -0.0113, -0.011, 0.00811, 0.00891,
    0.0414, 0.068]
details:
  window_length: 273.076500119139
  terms: {steering_quadratic: false, steering_cubic: false, steering_lag: false, understeer: true, sideslip: true, load_transfer: true, gyro_delay: true, reference_delay: true}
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
recorded_at: '2023-11-14T22:15:00+00:00'
version: 0.1.0
not_estimated: {wheelbase: not told apart from steering_gain, steering_quadratic: not needed, steering_cubic: not needed, steering_lag: not needed, reference_yaw: not
    needed}
recorded_from: '2023-11-14T22:13:19+00:00'
