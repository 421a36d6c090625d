format: 1
vehicle: ackermann
model: ackermann
method: nominal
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
  sideslip: {value: 0.0, sigma: 0.005, nominal: 0.0, status: fixed}
  load_transfer: {value: 0.0, sigma: 0.001, nominal: 0.0, status: fixed}
  gyro_bias: {value: 0.0, sigma: 0.05, nominal: 0.0, status: fixed}
  gyro_scale: {value: 1.0, sigma: 0.03, nominal: 1.0, status: fixed}
  gyro_delay: {value: 0.0, sigma: 0.15, nominal: 0.0, status: fixed}
  reference_x: {value: 0.0, sigma: 4.050000000000001, nominal: 0.0, status: fixed}
  reference_y: {value: 0.0, sigma: 4.050000000000001, nominal: 0.0, status: fixed}
  reference_yaw: {value: 0.0, sigma: 2.0, nominal: 0.0, status: fixed}
  reference_delay: {value: 0.0, sigma: 0.15, nominal: 0.0, status: fixed}
data:
  drives: []
  recorded: 0.0
  used: 0.0
  distance: 0.0
  samples: {}
  noise: {}
  repaired: []
  dropped: []
seed: 0
version: 0.1.0
