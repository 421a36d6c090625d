format: 1
vehicle: differential
model: differential
method: iterative
parameters:
  wheel_radius_left: {value: 0.05068841639092207, sigma: 0.0001173481790863186, nominal: 0.05, status: estimated}
  wheel_radius_right: {value: 0.0500985319400593, sigma: 0.00020045695125467503, nominal: 0.05, status: estimated}
  track: {value: 0.309996853652597, sigma: 0.001989863346395404, nominal: 0.3, status: estimated}
  sideslip: {value: 0.0, sigma: 0.004712830066486005, nominal: 0.0, status: unobservable}
  load_transfer: {value: 0.0, sigma: 0.0005091684985645705, nominal: 0.0, status: fixed}
  gyro_bias: {value: 0.0, sigma: 0.009762280716759768, nominal: 0.0, status: fixed}
  gyro_scale: {value: 1.0, sigma: 0.009526838416896874, nominal: 1.0, status: fixed}
  gyro_delay: {value: 0.0, sigma: 0.02187358851256145, nominal: 0.0, status: fixed}
  reference_x: {value: 0.02440615717175289, sigma: 0.03491191530682096, nominal: 0.0, status: estimated}
  reference_y: {value: -0.022490506559183023, sigma: 0.0024324350162241424, nominal: 0.0, status: estimated}
  reference_yaw: {value: 0.0, sigma: 0.019678950399269295, nominal: 0.0, status: fixed}
  reference_delay: {value: 0.0, sigma: 0.03246876668148044, nominal: 0.0, status: fixed}
validation: {accepted: true, reason: The error on held-back driving fell from 0.0153 m to 0.00335 m., error_before: 0.015253781551711754, error_after: 0.0033486664132470296,
  windows: 3, window_length: 1.2490460049683065}
advice: [Turn right as well.]
data:
  drives: [differential]
  recorded: 40.0
  used: 36.9
  distance: 15.2
  samples: {wheel_left: 2000, wheel_right: 2000, gyro: 2000, reference: 800}
  noise: {reference: 0.00203, reference_yaw: 0.00378, gyro: 0.0016}
  repaired: []
  dropped: []
details:
  iterations:
    position_error: [0.01717713511016746, 0.022402538587194352, 0.02253148897504455, 0.022693078837821127, 0.022870037250503242, 0.023058219666403538, 0.02325463693111984,
      0.023456933550892952, 0.023663231291623652, 0.02387201837258197, 0.024082071518836474]
    orientation_error: [0.04005209351539518, 0.04670389203617726, 0.046746530236528964, 0.04681637626475833, 0.046892107420103225, 0.046972088960082245, 0.04705500738418397,
      0.04713985929422364, 0.0472258667910669, 0.047312422135255244, 0.0473990483638511]
    chosen: 0
    parameters:
      wheel_radius_left: [0.05068841639092207, 0.05078274761561598, 0.05078243991819852, 0.050783118904553566, 0.050783828487567094, 0.05078457619997702, 0.05078534851590528,
        0.05078613596912387, 0.05078693114559953, 0.05078772823772081, 0.050788522669789775]
      wheel_radius_right: [0.0500985319400593, 0.050111990904612026, 0.05010975272264632, 0.05010799383321272, 0.05010605610997174, 0.05010400832140055, 0.050101883082624796,
        0.05009970628004271, 0.050097497928287375, 0.05009527366592958, 0.05009304576121165]
      track: [0.309996853652597, 0.3099288013219966, 0.3098982517472975, 0.30986765406791167, 0.3098342575274797, 0.309798984700799, 0.3097624119180999, 0.30972498623310685,
        0.3096870540891317, 0.30964888631427623, 0.3096106955390939]
      reference_x: [0.02440615717175289, 0.025916434057244697, 0.025893197476890173, 0.02589054877230383, 0.02588692923017635, 0.025882956033790063, 0.025878655147413752,
        0.025874066313109696, 0.025869223154545273, 0.02586415489478169, 0.025858887032539454]
      reference_y: [-0.022490506559183023, -0.022826846514520053, -0.02283283932313096, -0.022851521770680953, -0.02287107058051388, -0.02289153647438761, -0.0229125348568512,
        -0.022933813715078768, -0.0229551864296608, -0.022976516578200185, -0.022997704357141876]
settings:
  vehicle: {name: differential, model: differential}
  nominal: {track: 0.3, wheel_radius: 0.05}
  uncertainty: {}
  inputs:
    wheel_left: {topic: /joint_states, joint: wheel_left, scale: 1.0}
    wheel_right: {topic: /joint_states, joint: wheel_right, scale: 1.0}
    gyro: {topic: /imu/data, scale: 1.0}
    reference: {topic: /reference, scale: 1.0}
  method: iterative
  seed: 0
  mcea: {generations: 100, population: 50, mutation_rate: 0.1, step: 0.05, partition: 5.0, refine: true}
  iterative: {decay: 1.5, patience: 10, max_iterations: 200}
  apply: auto
  recalibration: {interval: 600.0, min_driving: 60.0, on_change: true, max_step: 0.5}
  buffer: {duration: 1800.0}
  odom: {rate: 50.0, frame_id: odom, child_frame_id: base_link}
  storage: {history: 20, report: true}
  worker: {threads: 1, timeout: 300.0}
  beacons:
    positions: {}
    receivers: {}
    scale: 1.0
  localizer: {method: ranges, frame: map}
  follower: {laps: 1, speed: 0.3, max_steering: 0.5235987755982988, pose_timeout: 0.5, max_uncertainty: 0.25}
  simulator:
    truth: {}
    driver: follower
    start: [0.0, 0.0, 0.0]
    rate: 1.0
seed: 0
recorded_at: '2023-11-14T22:14:00+00:00'
version: 0.1.0
