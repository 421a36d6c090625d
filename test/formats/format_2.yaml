format: 2
vehicle: differential
model: differential
method: joint
parameters:
  wheel_radius_left: {value: 0.05079786820284204, sigma: 4.09696347260354e-06, nominal: 0.05, status: estimated}
  wheel_radius_right: {value: 0.05029567547246007, sigma: 4.0140354861340745e-06, nominal: 0.05, status: estimated}
  track: {value: 0.3119991938935756, sigma: 5.385870977483805e-05, nominal: 0.3, status: estimated}
  sideslip: {value: 0.004863458408123744, sigma: 0.0018036103326025301, nominal: 0.0, status: estimated}
  load_transfer: {value: -0.00011053019330370395, sigma: 0.00011781654219466708, nominal: 0.0, status: estimated}
  gyro_bias: {value: -0.009830794102337004, sigma: 4.9801656167708404e-05, nominal: 0.0, status: estimated}
  gyro_scale: {value: 0.9903697047540277, sigma: 0.00010992712795668002, nominal: 1.0, status: estimated}
  gyro_delay: {value: 0.021962249956515672, sigma: 0.0020903619060715526, nominal: 0.0, status: estimated}
  reference_x: {value: 0.06019298740694797, sigma: 0.00041193573233058625, nominal: 0.0, status: estimated}
  reference_y: {value: -0.02010970947065078, sigma: 0.00010595801683499476, nominal: 0.0, status: estimated}
  reference_yaw: {value: -0.019831531167901123, sigma: 0.0002683043799849692, nominal: 0.0, status: estimated}
  reference_delay: {value: 0.031960647558351755, sigma: 0.002139527771107835, nominal: 0.0, status: estimated}
validation: {accepted: true, reason: 'The result builds on the earlier driving. The error on held-back driving is 0.0028 m, and was 0.0028 m.', error_before: 0.002802114137091459,
  error_after: 0.0028009995596739974, windows: 12, window_length: 1.2713642826319047, verdict: refined}
data:
  drives: [differential]
  recorded: 40.0
  used: 37.1
  distance: 15.5
  samples: {wheel_left: 2000, wheel_right: 2000, gyro: 2000, reference: 800}
  noise: {reference: 0.002, reference_yaw: 0.00399, gyro: 0.00166}
  repaired: []
  dropped: []
details: {window_length: 5.153987795991924}
settings:
  vehicle: {name: differential, model: differential}
  nominal: {track: 0.3, wheel_radius: 0.05}
  uncertainty: {}
  inputs:
    wheel_left: {topic: /joint_states, joint: wheel_left, scale: 1.0}
    wheel_right: {topic: /joint_states, joint: wheel_right, scale: 1.0}
    gyro: {topic: /imu/data, scale: 1.0}
    reference: {topic: /reference, scale: 1.0}
  method: joint
  seed: 0
  mcea: {generations: 100, population: 50, mutation_rate: 0.1, step: 0.05, partition: 5.0, refine: true}
  iterative: {decay: 1.5, patience: 10, max_iterations: 200}
  apply: auto
  recalibration: {interval: 600.0, min_driving: 60.0, on_change: true, max_step: 0.5}
  buffer: {duration: 1800.0}
  odom: {rate: 50.0, frame_id: odom, child_frame_id: base_link, gyro: false, publish_tf: false}
  storage: {history: 20, report: true}
  worker: {threads: 1, timeout: 300.0}
  beacons:
    positions: {}
    receivers: {}
    scale: 1.0
  localizer: {method: ranges, odometry: false, frame: map}
  follower: {laps: 1, speed: 0.3, max_steering: 0.5235987755982988, controller: damped, blend: 0.5, pose_timeout: 0.5, max_uncertainty: 0.25, max_jump: 0.5, max_yaw_jump: 0.75,
    progress_timeout: 10.0}
  simulator:
    truth: {}
    driver: follower
    start: [0.0, 0.0, 0.0]
    rate: 1.0
seed: 0
recorded_at: '2023-11-14T22:14:00+00:00'
version: 0.2.0
recorded_from: '2023-11-14T22:13:20+00:00'
forecast:
  length: 5.14
  percent: 0.165
  degrees_per_metre: 0.0321
  envelope: {speed: 0.547, curvature_left: 2.39, curvature_right: 1.27, lateral_acceleration: 0.538}
  noise: 0.00283
  residual: 0.000717
  exponent: 1.0
evidence:
  likelihood:
    names: [wheel_radius_left, wheel_radius_right, track, sideslip, load_transfer, gyro_bias, gyro_scale, gyro_delay, reference_x, reference_y, reference_yaw, reference_delay]
    rows:
    - [-1250516.0021517307, 1518823.8044609441, -52005.63729972415, 120.7403458558225, -17795.810607432955, 36270.11090125991, -10189.082930068791, 42.54899436029632,
      -1277.2180486895338, 2813.8603358163755, -73.58656853876656, 479.13385872578385, -13919.722016219308]
    - [-505480.00930489367, 53612.97919647928, 98.03096917222176, 19722.010731677157, -11178.001117072647, 13268.653049511757, 249.4653346401667, -710.2482787535873,
      2182.3431531917186, 71.98289953721341, 262.32413154678534, 4478.601993420523]
    - [-40075.09969455525, -61.89608469796488, -14193.710381831466, -2780.709462572827, -6033.22887536698, -239.8057367659001, -118.28639123665064, 6020.721772175314,
      -135.21291950830226, -257.0091082334375, -18588.91630199628]
    - [-1795.5913309961131, -275.3260718587085, 2048.632748404656, 86.97170000133679, -36.47217316071618, 7038.050078280879, -163.4136023271815, -1531.395497652242,
      -2089.639011571671, 446.88692430825745]
    - [-9021.701123750438, -9304.440087440245, 1743.44540993603, -698.6643472328813, -249.67277488817243, 505.42687031332827, 255.69260867831912, -113.53844432445757,
      1769.9021937477562]
    - [30320.701344965553, -9047.090297306157, -384.4105889235035, 907.0775594114975, -2628.0756194465775, 226.19275621578626, -401.8272232920839, -9176.3496599492]
    - [9604.998104001625, 296.203338245505, 311.0360987533793, 2225.719515408841, -245.58324804220737, -233.73080409279777, 9490.377102866534]
    - [5074.558952668978, 31.521289287091157, -280.74683437549805, -46.076452057328034, 23.21846867885766, 120.64963100078985]
    - [3131.6204165750833, -1437.6981901210152, -1859.9888868448859, 82.51126378424539, 257.1926958655616]
    - [9949.584598550124, -455.36736862902313, 128.34361735407307, -186.91468913155157]
    - [4149.371928650407, -896.9459583766202, -110.88039784735338]
    - [-2056.133238138036, -65.62334737353248]
  excited: [wheel_radius_left, wheel_radius_right, track, sideslip, load_transfer, gyro_bias, gyro_scale, gyro_delay, reference_x, reference_y, reference_yaw, reference_delay]
  reach: {}
  marks: bf6412 d45f20
  drives: 2
  distance: 30.7
  ended: 1700000040.0
