# Written by 'attitude_fusion doctor'. Give it to --config, or to a launch file as config:=.
#
# Also reported:
# - Skipping samples of 'sun': no GPS fix yet to place the sun.
/**:
  ros__parameters:
    imus: ["imu0", "imu1", "imu2", "imu3"]
    compasses: ["mag"]
    external.sd: 0.005235987755982988
    external.topic: "/gps/attitude"
    phase.baselines: [0.8, 0.0, 0.0, 0.4, 0.7, 0.0, 0.4, -0.5, 0.1]
    phase.topic: "/gps/phase"
    sun.sd: 0.005235987755982988
    sun.topic: "/sun/vector"
    imu0.topic: "/imu0/data_raw"
    imu1.topic: "/imu1/data_raw"
    imu2.topic: "/imu2/data_raw"
    imu3.topic: "/imu3/data_raw"
    gps.fix_topic: "/gps/fix"
    gps.velocity_topic: "/gps/vel"
    baro.topic: "/baro/pressure"
    mag.topic: "/imu/mag"
