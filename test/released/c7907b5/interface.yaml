# What this release offered. It never changes.
api:
  Attitude: [t, quaternion, euler, euler_sd, yaw_reference, covariance, gyro_bias, accel_bias, at_rest,
    velocity, position, imu_health]
  Attitude.rotation: null
  AttitudeFilter: [parameters, config]
  AttitudeFilter.attitude: null
  AttitudeFilter.add_imu: [self, t, gyro, accel, name]
  AttitudeFilter.add_magnetic_field: [self, t, field, name]
  AttitudeFilter.add_gps_fix: [self, t, latitude_deg, longitude_deg, altitude]
  AttitudeFilter.add_gps_velocity: [self, t, east_north_up]
  AttitudeFilter.add_pressure: [self, t, pascals]
  AttitudeFilter.take_notices: [self]
  InputError: null
  Replayed: [t, quaternion, euler, euler_sd, yaw_reference, notices, covariance, gyro_bias, accel_bias,
    at_rest, velocity, position, imu_health]
  Replayed.rotation: null
  attitude_from_vectors: [vectors_world, vectors_body, sd]
  compass_yaw: [accel_body, field_body, declination]
  fuse: [gyro, accel, t, rate, mag, mag_t, gps_fix, gps_velocity, gps_t, smooth, parameters, config]
  replay: [path, parameters, config, smooth]
commands:
  attitude_fusion: [--version]
  attitude_fusion replay: [--ignore, --out, --report, --config, --method, --set, --smooth, --reference,
    --save-calibration, --columns, --rate, --gyro-unit, --gyro-scale, --accel-unit, --accel-scale, --axes,
    --mag-axes]
  attitude_fusion run: [--config, --method, --set]
  attitude_fusion doctor: [--out, --relative, --ignore, --config, --set, --columns, --rate, --gyro-unit,
    --gyro-scale, --accel-unit, --accel-scale, --axes, --mag-axes, --seconds, --namespace]
  attitude_fusion calibrate: []
  attitude_fusion calibrate accel: [--topic, --columns, --rate, --out, --plot, --gravity]
  attitude_fusion calibrate mag: [--topic, --columns, --rate, --out, --plot, --field, --planar, --attitudes,
    --config]
  attitude_fusion calibrate gyro: [--topic, --columns, --rate, --out, --plot, --turn-angle, --bias-only,
    --scale]
  attitude_fusion calibrate temperature: [--topic, --columns, --rate, --out, --plot]
  attitude_fusion calibrate sun: [--topic, --columns, --rate, --out, --plot]
  attitude_fusion calibrate mounting: [--topic, --columns, --rate, --out, --plot, --against, --base-frame]
  attitude_fusion allan: [--topic, --columns, --rate, --gyro-unit, --gyro-scale, --accel-unit, --accel-scale,
    --out, --name, --kalibr, --plot]
  attitude_fusion study: [--ignore, --reference, --plot, --config, --set, --columns, --rate, --gyro-unit,
    --gyro-scale, --accel-unit, --accel-scale, --axes, --mag-axes]
  attitude_fusion simulate: [--out, --duration, --direction-sensors, --seed]
  attitude_fusion demo: [--out, --offline]
executables: [attitude_fusion, imu_preprocessor, imu_fusion, attitude_ekf, imu_filter, calibrator, simulator,
  bag_player]
parameters: [method, estimator, imus, declination, earth_field_axes, compasses, gps.fix_topic, gps.velocity_topic,
  gps.velocity_axes, gps.delay, gps.antenna_position, baro.topic, external.topic, external.heading_only,
  external.clockwise, external.rotation, external.sd, external.delay, phase.topic, phase.baselines, phase.wavelength,
  sun.topic, sun.cell_topics, sun.calibration_file, sun.temperature_topic, sun.rotation, sun.sd, wheels.topic,
  fusion.max_wait, filter.preset, filter.no_sideslip, filter.imu_delay, filter.time_constant, filter.gyro_bias_walk,
  filter.accel_bias_walk, frames.map, frames.odom, frames.base, frames.publish_map_to_odom, frames.publish_odom_to_base,
  imu.topic, imu.calibration_file, imu.rotation, imu.position, imu.accel_topic, imu.temperature_topic,
  imu.gyro_unit, imu.accel_unit, imu.gyro_scale, imu.accel_scale, imu.gyro_axes, imu.accel_axes, imu.sample_rate,
  imu.use_covariance, imu.gyro_noise, imu.accel_noise, imu.output_rate, mag.topic, mag.calibration_file,
  mag.rotation, mag.axes]
node_parameters:
  PREPROCESSOR: [lossless, sensor]
  EKF: [lossless, composed]
  CALIBRATOR: [kind, sensor, output]
  SIMULATOR: [duration, speed, seed]
  BAG_PLAYER: [bag, rate, loop, start_paused, start_offset, topics, inputs, own_frames]
  IMU_FILTER: [use_mag, world_frame, publish_tf, fixed_frame, reverse_tf, constant_dt, remove_gravity_vector,
    publish_debug_topics, stateless, yaw_offset, declination, mag_bias_x, mag_bias_y, mag_bias_z, orientation_stddev,
    gain, zeta]
launch_arguments:
  fusion: [config, namespace, use_sim_time, rviz, method, composed]
  demo: [config, namespace, use_sim_time, rviz, method, composed, duration]
  replay: [config, namespace, use_sim_time, rviz, method, composed, bag, rate, loop, start_paused, start_offset]
  calibrate: [config, namespace, use_sim_time, rviz, kind, sensor, output]
csv_columns: [t, qw, qx, qy, qz, roll_deg, pitch_deg, yaw_deg, roll_sd_deg, pitch_sd_deg, yaw_sd_deg,
  yaw_reference]
published: [attitude, imu/data, odometry, imu/preprocessed, imu/fused, imu/fused_bias, view/vehicle, view/path,
  view/imu_health, calibrator/prompt, calibrator/coverage, /diagnostics, /tf]
published_with_several_imus: [imu/members]
subscribed: [imu/data_raw, imu/mag, gps/fix, baro/pressure, /tf_static]
services: [attitude_ekf/reset, attitude_ekf/save_calibration, calibrator/start, calibrator/save]
