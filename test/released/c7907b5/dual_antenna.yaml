/**:
  ros__parameters:
    imus: [imu]
    imu: {topic: imu/data_raw}
    compasses: ['']
    gps: {fix_topic: gps/fix, velocity_topic: gps/fix_velocity}
    external: {topic: navheading, heading_only: true}
