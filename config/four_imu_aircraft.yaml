# The aircraft of Rhudy, Gross, Gu and Napolitano, "Fusion of GPS and Redundant IMU Data for Attitude
# Estimation" (AIAA 2012-5030): three ADIS16405 and one ADIS16355. The simulator flies it.
/**:
  ros__parameters:
    # Where the IMUs meet: 1 before the filter, 2 after the prediction, 3 after one filter each.
    method: 1

    # Each reads <name>/data_raw. The noise densities are the paper's Table 2, averaged over the axes;
    # they count only where the messages carry no covariance.
    imus: [imu0, imu1, imu2, imu3]
    imu0:
      gyro_noise: 5.9e-4 # rad/s/sqrt(Hz)
      accel_noise: 3.8e-3 # m/s^2/sqrt(Hz)
      output_rate: 50.0 # the paper samples at 200 Hz and averages down
    imu1:
      gyro_noise: 5.7e-4
      accel_noise: 4.0e-3
      output_rate: 50.0
    imu2:
      gyro_noise: 5.5e-4
      accel_noise: 3.9e-3
      output_rate: 50.0
    imu3:
      gyro_noise: 7.5e-4
      accel_noise: 6.4e-3
      output_rate: 50.0

    filter:
      preset: full # six_state is the paper's own filter: no biases, no position, GPS velocity only
