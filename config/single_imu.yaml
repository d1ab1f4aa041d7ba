# One IMU, with or without a compass. Every value here is the default, so this file is only a starting point.
# docs/parameters.md lists every parameter.
/**:
  ros__parameters:
    imus: [imu]
    imu:
      topic: imu/data_raw
      # The mount comes from /tf_static. If the IMU's frame is not there, give roll, pitch and yaw in
      # radians. This one is upside down:
      # rotation: [3.14159, 0.0, 0.0]
      # calibration_file: imu_calibration.yaml

    compasses: [mag] # [""] for none; yaw then starts at 0
    mag:
      topic: imu/mag

    # With no GPS, yaw is measured from magnetic north unless you give the declination, in radians.
    # declination: 0.05

    frames:
      base: base_link
