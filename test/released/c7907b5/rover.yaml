/**:
  ros__parameters:
    imus: [imu]
    imu: {topic: imu/data_raw}
    compasses: [mag]
    mag: {topic: imu/mag}
    gps: {fix_topic: gps/fix, velocity_topic: gps/vel}
    wheels: {topic: ''}
    frames: {publish_map_to_odom: true, publish_odom_to_base: true}
