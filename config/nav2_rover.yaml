# A Nav2 robot with an IMU, wheel odometry and GPS. See docs/nav2.md.
/**:
  ros__parameters:
    imu:
      topic: imu/data_raw
    compasses: [""]
    wheels:
      topic: odom
    gps:
      fix_topic: gps/fix
      # datum: [38.161479, -122.454630, 488.0] # latitude, longitude, altitude; for a saved map
    frames:
      planar: true # costmaps need the robot on the ground
    output_rate: 50.0
