"""The parameters that belong to one executable rather than to the shared settings."""

from attitude_fusion.parameters.definition import Definition

PREPROCESSOR = {"sensor": Definition(str, "", "Which of `imus` this node serves. Empty: the first.")}
EKF = {"composed": Definition(bool, False, "Read the raw IMU topics and run every stage in this node.")}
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
