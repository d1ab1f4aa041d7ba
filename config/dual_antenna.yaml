# A dual-antenna GPS receiver gives true heading even at rest. docs/direction-sensors.md has each driver's habits.
/**:
  ros__parameters:
    imus: [imu]
    imu:
      topic: imu/data_raw
    compasses: [""]

    gps:
      fix_topic: gps/fix
      velocity_topic: gps/fix_velocity

    external:
      # Imu, QuaternionStamped or PoseWithCovarianceStamped: u-blox has navheading, Septentrio has pose.
      topic: navheading
      heading_only: true
      # The line between the antennas, as roll, pitch and yaw in base_link. This one points left:
      # rotation: [0.0, 0.0, 1.5708]
      # If the message's yaw grows as the robot turns right:
      # clockwise: true
      # If the message's covariance is missing or wrong, in radians:
      # sd: 0.005
