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
PLAIN_POSE = "geometry_msgs/msg/PoseStamped"
VECTOR = "geometry_msgs/msg/Vector3Stamped"
CLOUD = "sensor_msgs/msg/PointCloud2"
LIGHT = "sensor_msgs/msg/Illuminance"
TF = "tf2_msgs/msg/TFMessage"
CLOCK = "rosgraph_msgs/msg/Clock"
DIAGNOSTICS = "diagnostic_msgs/msg/DiagnosticArray"
NUMBERS = "std_msgs/msg/Float64MultiArray"
PATH = "nav_msgs/msg/Path"
MARKER = "visualization_msgs/msg/Marker"
MARKERS = "visualization_msgs/msg/MarkerArray"

ATTITUDE_TOPIC = "attitude"
IMU_TOPIC = "imu/data"
ODOMETRY_TOPIC = "odometry"
LOCAL_ODOMETRY_TOPIC = "odometry/local"
FIX_TOPIC = "gps/filtered"
SET_POSE_TOPIC = "set_pose"
FUSED_TOPIC = "imu/fused"
FUSED_BIAS_TOPIC = "imu/fused_bias"
MEMBERS_TOPIC = "imu/members"
TRUTH_TOPIC = "truth"
VEHICLE_TOPIC = "view/vehicle"
PATH_TOPIC = "view/path"
HEALTH_TOPIC = "view/imu_health"


def preprocessed_topic(imu: str) -> str:
    return f"{imu}/preprocessed"


def is_between_nodes(topic: str) -> bool:
    return f"/{topic}".endswith(("/preprocessed", f"/{FUSED_TOPIC}", f"/{MEMBERS_TOPIC}"))
