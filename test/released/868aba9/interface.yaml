# What this release offered. It never changes.
api:
  Attitude: [t, quaternion, euler, euler_sd, yaw_reference]
  AttitudeFilter: [parameters, config]
  AttitudeFilter.attitude: null
  AttitudeFilter.add_imu: [self, t, gyro, accel, name]
  AttitudeFilter.add_magnetic_field: [self, t, field, name]
  AttitudeFilter.add_gps_fix: [self, t, latitude_deg, longitude_deg, altitude]
  AttitudeFilter.add_gps_velocity: [self, t, east_north_up]
  AttitudeFilter.add_pressure: [self, t, pascals]
  AttitudeFilter.take_notices: [self]
  InputError: null
  Replayed: [t, quaternion, euler, euler_sd, yaw_reference, notices]
  attitude_from_vectors: [vectors_world, vectors_body, sd]
  compass_yaw: [accel_body, field_body, declination]
  replay: [path, parameters, config, smooth]
commands:
  attitude_fusion: [--version]
  attitude_fusion replay: [--ignore, --out, --report, --config, --method, --set, --smooth, --reference, --columns,
    --rate, --gyro-unit, --gyro-scale, --accel-unit, --accel-scale, --axes, --mag-axes]
  attitude_fusion run: [--config, --method, --set]
  attitude_fusion doctor: [--out, --ignore, --config, --set, --seconds, --namespace]
  attitude_fusion calibrate: []
  attitude_fusion calibrate accel: [--topic, --columns, --rate, --out, --plot, --gravity]
  attitude_fusion calibrate mag: [--topic, --columns, --rate, --out, --plot, --field, --planar, --attitudes,
    --config]
  attitude_fusion calibrate gyro: [--topic, --columns, --rate, --out, --plot, --turn-angle, --bias-only, --scale]
  attitude_fusion calibrate temperature: [--topic, --columns, --rate, --out, --plot]
  attitude_fusion calibrate sun: [--topic, --columns, --rate, --out, --plot]
  attitude_fusion calibrate mounting: [--topic, --columns, --rate, --out, --plot, --against, --base-frame]
  attitude_fusion allan: [--topic, --columns, --rate, --gyro-unit, --gyro-scale, --accel-unit, --accel-scale,
    --out, --name, --kalibr, --plot]
  attitude_fusion study: [--ignore, --reference, --plot, --config, --set]
  attitude_fusion simulate: [--out, --duration, --direction-sensors, --seed]
  attitude_fusion demo: [--out, --offline]
executables: [attitude_fusion, imu_preprocessor, imu_fusion, attitude_ekf, calibrator, simulator]
parameters: [method, estimator, imus, compasses, declination, gps.fix_topic, gps.velocity_topic, gps.velocity_axes,
  gps.delay, gps.antenna_position, baro.topic, external.topic, external.heading_only, external.clockwise, external.rotation,
  external.sd, external.delay, phase.topic, phase.baselines, phase.wavelength, sun.topic, sun.cell_topics,
  sun.calibration_file, sun.temperature_topic, sun.rotation, sun.sd, fusion.max_wait, filter.preset, filter.no_sideslip,
  filter.imu_delay, filter.time_constant, filter.gyro_bias_walk, filter.accel_bias_walk, frames.map, frames.odom,
  frames.base, frames.publish_map_to_odom, frames.publish_odom_to_base, imu.topic, imu.calibration_file, imu.rotation,
  imu.position, imu.accel_topic, imu.temperature_topic, imu.gyro_unit, imu.accel_unit, imu.gyro_noise, imu.accel_noise,
  imu.output_rate, mag.topic, mag.calibration_file, mag.rotation]
node_parameters:
  PREPROCESSOR: [sensor]
  EKF: [composed]
  CALIBRATOR: [kind, sensor, output]
  SIMULATOR: [duration, speed, seed]
launch_arguments:
  fusion: [config, namespace, use_sim_time, rviz, method, composed]
  demo: [config, namespace, use_sim_time, rviz, method, composed, duration]
  replay: [config, namespace, use_sim_time, rviz, method, composed, bag, rate]
  calibrate: [config, namespace, use_sim_time, rviz, kind, sensor, output]
csv_columns: [t, qw, qx, qy, qz, roll_deg, pitch_deg, yaw_deg, roll_sd_deg, pitch_sd_deg, yaw_sd_deg, yaw_reference]
published: [attitude, imu/data, odometry, imu/preprocessed, imu/fused, imu/fused_bias, view/vehicle, view/path,
  view/imu_health, calibrator/prompt, calibrator/coverage, /diagnostics, /tf]
subscribed: [imu/data_raw, imu/mag, gps/fix, baro/pressure, /tf_static]
services: [attitude_ekf/reset, calibrator/start, calibrator/save]
