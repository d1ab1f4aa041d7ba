# corrected = matrix @ (raw - offset). The matrix is row-major, and `sd` is one standard deviation.
format_version: 2
accel:
  offset: [0.3, -0.2, 0.4]
  matrix: [1.03, 0.01, -0.02, 0.01, 0.97, 0.015, -0.02, 0.015, 1.01]
  temperature_slope: [0.001, 0.0, -0.002]
  temperature_reference: 25.0
  sd:
    offset: [0.0003, 0.0002, 0.0004]
    matrix: [0.00103, 1.0e-05, 2.0e-05, 1.0e-05, 0.00097, 1.5e-05, 2.0e-05, 1.5e-05,
      0.00101]
    temperature_slope: [1.0e-06, 0.0, 2.0e-06]
    temperature_reference: 0.025
gyro:
  offset: [0.003, -0.002, 0.004]
  matrix: [1.03, 0.02, -0.02, 0.01, 0.97, 0.015, 0.0, 0.015, 1.01]
  sd:
    offset: [3.0e-06, 2.0e-06, 4.0e-06]
    matrix: [0.00103, 2.0e-05, 2.0e-05, 1.0e-05, 0.00097, 1.5e-05, 0.0, 1.5e-05, 0.00101]
mag:
  offset: [3.0e-06, -2.0e-06, 4.0e-06]
  matrix: [1.03, 0.01, -0.02, 0.01, 0.97, 0.015, -0.02, 0.015, 1.01]
  sd:
    offset: [3.0e-09, 2.0e-09, 4.0e-09]
    matrix: [0.00103, 1.0e-05, 2.0e-05, 1.0e-05, 0.00097, 1.5e-05, 2.0e-05, 1.5e-05,
      0.00101]
mounting:
- sensor: imu
  rotation: [0.0, 0.0, 1.5]
  time_offset: 0.004
  sd:
    rotation: [0.0, 0.0, 0.0015]
    time_offset: 4.0e-06
- sensor: mag
  rotation: [0.0, 1.2, 0.0]
  time_offset: -0.02
  sd:
    rotation: [0.0, 0.0012, 0.0]
    time_offset: 2.0e-05
sun:
  axes: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
  sensitivity: [1.0, 2.0, 3.0]
  cosine: [0.1, 0.0, 0.0]
  temperature_gain: [0.0, 0.0, 0.01]
  temperature_reference: 20.0
  sd:
    axes: [0.001, 0.0, 0.0, 0.0, 0.001, 0.0, 0.0, 0.0, 0.001]
    sensitivity: [0.001, 0.002, 0.003]
    cosine: [0.0001, 0.0, 0.0]
    temperature_gain: [0.0, 0.0, 1.0e-05]
    temperature_reference: 0.02
