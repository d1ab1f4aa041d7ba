"""Message types, and the topics that this package publishes."""

IMU = "sensor_msgs/msg/Imu"
MAGNETIC_FIELD = "sensor_msgs/msg/MagneticField"
FIX = "sensor_msgs/msg/NavSatFix"
PRESSURE = "sensor_msgs/msg/FluidPressure"
TEMPERATURE = "sensor_msgs/msg/Temperature"
TWIST = "geometry_msgs/msg/TwistStamped"
TWIST_WITH_COVARIANCE = "geometry_msgs/msg/TwistWithCovarianceStamped"
QUATERNION = "geometry_msgs/msg/QuaternionStamped"
ODOMETRY = "nav_msgs/msg/Odometry"
POSE = "geometry_msgs/msg/PoseWithCovarianceStamped"
VECTOR = "geometry_msgs/msg/Vector3Stamped"
CLOUD = "sensor_msgs/msg/PointCloud2"
LIGHT = "sensor_msgs/msg/Illuminance"
TF = "tf2_msgs/msg/TFMessage"
PATH = "nav_msgs/msg/Path"
MARKER = "visualization_msgs/msg/Marker"
MARKERS = "visualization_msgs/msg/MarkerArray"

ATTITUDE_TOPIC = "attitude"
IMU_TOPIC = "imu/data"
ODOMETRY_TOPIC = "odometry"
FUSED_TOPIC = "imu/fused"
FUSED_BIAS_TOPIC = "imu/fused_bias"
TRUTH_TOPIC = "truth"
VEHICLE_TOPIC = "view/vehicle"
PATH_TOPIC = "view/path"
HEALTH_TOPIC = "view/imu_health"

_AID_TYPES = {
    "gps.fix": (FIX,),
    "gps.velocity": (TWIST_WITH_COVARIANCE, TWIST),
    "baro": (PRESSURE,),
    "external": (QUATERNION, POSE, IMU),
    "phase": (CLOUD,),
    "sun": (VECTOR,),
}


def preprocessed_topic(imu: str) -> str:
    return f"{imu}/preprocessed"


def types_of(source: str, imus: tuple[str, ...]) -> tuple[str, ...]:
    """The message types that a source of `input_topics` accepts."""
    if source.endswith(".temperature"):
        return (TEMPERATURE,)
    if source.startswith("sun.cell"):
        return (LIGHT,)
    return _AID_TYPES.get(source, (IMU,) if source.removesuffix(".accel") in imus else (MAGNETIC_FIELD,))
