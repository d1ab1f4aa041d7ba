/**:
  ros__parameters:
    imus: [imu]
    imu: {topic: imu/data_raw}
    compasses: [mag]
    mag: {topic: imu/mag}
    frames: {base: base_link}
