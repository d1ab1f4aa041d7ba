"""The parameters that belong to one executable rather than to the shared settings."""

from attitude_fusion.parameters.definition import Definition, definitions_of
from attitude_fusion.parameters.settings import Settings

STAGE = {
    "lossless": Definition(
        bool,
        False,
        "Subscribe reliably if the publisher allows, and wait for a stalled node.",
    )
}
PREPROCESSOR = STAGE | {"sensor": Definition(str, "", "Which of `imus` this node serves. Empty: the first.")}
EKF = STAGE | {
    "composed": Definition(bool, False, "Read the raw IMU topics and run every stage in this node.")
}
CALIBRATOR = {
    "kind": Definition(str, "accel", "What to calibrate.", choices=("accel", "gyro", "mag", "mag_planar")),
    "sensor": Definition(str, "", "Which of `imus` or `compasses`. Empty: the first."),
    "output": Definition(
        str, "", "File to add to. Empty: its `calibration_file`, or `<name>_calibration.yaml`."
    ),
}
SIMULATOR = {
    "duration": Definition(float, 300.0, "Length of the flight.", "s", limits=(1, 3600)),
    "speed": Definition(float, 1.0, "Simulated seconds per real second.", limits=(0.01, 100)),
    "seed": Definition(int, 0, "Seed of the sensor errors.", limits=(0, 2**31)),
}
PLAYING = {
    "rate": Definition(float, 1.0, "Speed of play.", limits=(0.001, 1000)),
    "loop": Definition(bool, False, "Start again at the end."),
    "start_paused": Definition(bool, False, "Wait to be resumed."),
    "start_offset": Definition(float, 0.0, "Time to skip at the start.", "s", limits=(0, 1e9)),
}
BAG_PLAYER = {
    "bag": Definition(str, "", "The ROS 2 bag to play."),
    **PLAYING,
    "topics": Definition(list, (), "The topics to play. Empty: all."),
    "inputs": Definition(list, (), "The topics that must have a listener before play starts."),
    "own_frames": Definition(list, (), "The frames whose recorded transforms on /tf are left out."),
}
NODE_PARAMETERS = {*PREPROCESSOR, *EKF, *CALIBRATOR}

_UNUSED = "Accepted and not used."
IMU_FILTER = {
    "use_mag": Definition(bool, True, "Take heading from `imu/mag`, which must share the IMU's axes."),
    "world_frame": Definition(str, "enu", "`enu`, `ned` or `nwu`."),
    "publish_tf": Definition(bool, True, "Publish the orientation on /tf."),
    "fixed_frame": Definition(str, "odom", "The parent of that transform."),
    "reverse_tf": Definition(bool, False, "Make the IMU's frame the parent."),
    "constant_dt": Definition(float, 0.0, "Time between samples. 0: from the stamps.", "s"),
    "remove_gravity_vector": Definition(bool, False, "Take gravity out of the published acceleration."),
    "publish_debug_topics": Definition(bool, False, "Publish `imu/rpy/filtered` and `imu/rpy/raw`."),
    "stateless": Definition(bool, False, "Use only the latest acceleration and field."),
    "yaw_offset": Definition(float, 0.0, "Added to the yaw.", "rad"),
    "declination": Definition(float, 0.0, "Subtracted from the yaw.", "rad"),
    **{
        f"mag_bias_{axis}": Definition(float, 0.0, f"Subtracted from the field's {axis}, in its own unit.")
        for axis in "xyz"
    },
    "orientation_stddev": Definition(
        float, 0.0, "Stated for the orientation. 0: the filter's own covariance.", "rad", limits=(0, 10)
    ),
    "output_rate": definitions_of(Settings)["output_rate"],
    "gain": Definition(float, 0.1, _UNUSED),
    "zeta": Definition(float, 0.0, _UNUSED),
}
