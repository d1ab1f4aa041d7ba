# A wheeled robot with one IMU and a GPS receiver.
/**:
  ros__parameters:
    imus: [imu]
    imu:
      topic: imu/data_raw

    # A compass among motors is often wrong. One that disagrees with GPS is dropped; [""] leaves it out.
    compasses: [mag]
    mag:
      topic: imu/mag

    gps:
      fix_topic: gps/fix
      velocity_topic: gps/vel # optional: position alone is enough
      # antenna_position: [0.2, 0.0, 0.6] # metres, if the fix's frame is not in /tf_static

    wheels:
      topic: "" # its Odometry or stamped twist, such as odom

    frames:
      publish_map_to_odom: true # false if a localiser publishes it
      publish_odom_to_base: true # false if wheel odometry publishes it
