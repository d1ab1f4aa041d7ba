/**:
  ros__parameters:
    method: 1
    imus: [imu0, imu1, imu2, imu3]
    imu0: {gyro_noise: 0.00059, accel_noise: 0.0038, output_rate: 50.0}
    imu1: {gyro_noise: 0.00057, accel_noise: 0.004, output_rate: 50.0}
    imu2: {gyro_noise: 0.00055, accel_noise: 0.0039, output_rate: 50.0}
    imu3: {gyro_noise: 0.00075, accel_noise: 0.0064, output_rate: 50.0}
    filter: {preset: full}
