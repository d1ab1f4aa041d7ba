"""Every parameter, defined once. ROS declarations, YAML checks and the reference page come from here."""

from dataclasses import dataclass, field
from math import pi
from typing import Any

from attitude_fusion.geometry.axes import PLAIN
from attitude_fusion.kernel.types import Vector
from attitude_fusion.parameters.definition import parameter

MAX_SENSORS = 16


@dataclass(frozen=True)
class MountedSettings:
    topic: str = parameter(
        str, "", "Input topic. Empty: `<name>/data_raw` or `<name>/field`; `imu/mag` for `mag`."
    )
    calibration_file: str = parameter(str, "", "Calibration YAML, relative to the configuration file.")
    rotation: Vector | None = parameter(
        tuple, None, "Roll, pitch, yaw in the base frame. Unset: from TF.", "rad", limits=(-2 * pi, 2 * pi)
    )


@dataclass(frozen=True)
class ImuSettings(MountedSettings):
    position: Vector | None = parameter(
        tuple, None, "Position in the base frame. Unset: from TF.", "m", limits=(-100, 100)
    )
    accel_topic: str = parameter(str, "", "Imu topic of the accelerometer, if `topic` has only the gyro.")
    temperature_topic: str = parameter(str, "", "Temperature topic, for a calibration that needs it.")
    gyro_unit: str = parameter(str, "auto", "Unit of the rates.", choices=("auto", "rad/s", "deg/s"))
    accel_unit: str = parameter(str, "auto", "Unit of the accelerations.", choices=("auto", "m/s^2", "g"))
    gyro_scale: float = parameter(
        float, 1.0, "Multiplies the rates, where the driver assumes the wrong range.", limits=(1e-6, 1e3)
    )
    accel_scale: float = parameter(float, 1.0, "Multiplies the accelerations, likewise.", limits=(1e-6, 1e3))
    gyro_axes: str = parameter(
        str, PLAIN, "Which of the gyro's values are the IMU's x, y and z.", is_axes=True
    )
    accel_axes: str = parameter(str, PLAIN, "The same for the accelerometer.", is_axes=True)
    sample_rate: float | None = parameter(
        float,
        None,
        "The true rate, where the driver stamps in batches; the stamps are evened out. Unset: as stamped.",
        "Hz",
        limits=(4, 10_000),
    )
    use_covariance: bool = parameter(bool, True, "Believe the covariances in the messages.")
    gyro_noise: float = parameter(
        float, 2e-4, "Gyro noise density, where messages give no covariance.", "rad/s/√Hz", limits=(1e-8, 1)
    )
    accel_noise: float = parameter(
        float, 3e-3, "Accelerometer noise density, likewise.", "m/s²/√Hz", limits=(1e-7, 10)
    )
    output_rate: float | None = parameter(
        float, None, "Average down to this rate. Unset: keep every sample.", "Hz", limits=(10, 2000)
    )


@dataclass(frozen=True)
class FusionSettings:
    max_wait: float = parameter(
        float, 0.1, "Longest that the output waits for an IMU that runs late.", "s", limits=(0, 1)
    )


@dataclass(frozen=True)
class FilterSettings:
    preset: str = parameter(
        str,
        "full",
        "`six_state` is attitude and velocity alone, aided only by GPS velocity.",
        choices=("full", "six_state"),
    )
    vehicle: str = parameter(
        str,
        "auto",
        "What moves the IMU, for when no sensor measures the velocity. `hovering` includes floating.",
        choices=("auto", "carried", "rolling", "winged", "hovering"),
    )
    no_sideslip: bool | None = parameter(
        bool, None, "The vehicle travels along its x axis. Unset: found out from GPS."
    )
    imu_delay: float | None = parameter(
        float,
        None,
        "Age of an IMU sample at its stamp. Unset: half a period, and at least 4 ms.",
        "s",
        limits=(0, 0.1),
    )
    time_constant: float | None = parameter(
        float,
        None,
        "Of the complementary filter's tilt. Unset: the steady-state Kalman gains.",
        "s",
        limits=(0.1, 1000),
    )
    gyro_bias_walk: float = parameter(
        float, 1e-4, "Random walk of the gyro bias.", "rad/s/√s", limits=(0, 1e-2)
    )
    accel_bias_walk: float = parameter(
        float, 1e-3, "Random walk of the accelerometer bias.", "m/s²/√s", limits=(0, 1)
    )


@dataclass(frozen=True)
class FrameSettings:
    map: str = parameter(str, "map", "World frame: east-north-up, and free to jump.")
    odom: str = parameter(str, "odom", "Continuous frame.")
    base: str = parameter(str, "base_link", "Body frame: forward-left-up.")
    publish_map_to_odom: bool = parameter(bool, True, "Publish the transform from map to odom.")
    publish_odom_to_base: bool = parameter(bool, True, "Publish the transform from odom to base.")
    planar: bool | None = parameter(
        bool,
        None,
        "Hold height, roll and pitch at zero in TF and odometry. Unset: no, with a warning on wheels.",
    )


@dataclass(frozen=True)
class Settings:
    method: int = parameter(
        int,
        1,
        "Where the IMUs meet: 1 before the filter, 2 after the prediction, 3 after one filter each.",
        choices=(1, 2, 3),
    )
    estimator: str = parameter(
        str,
        "ekf",
        "`complementary` is a light fixed-gain filter of one IMU stream and a compass.",
        choices=("ekf", "complementary"),
    )
    imus: tuple[str, ...] = parameter(list, ("imu",), "Names of the IMUs, 1 to 16. Each has its own group.")
    declination: float | None = parameter(
        float,
        None,
        "Magnetic north, east of true north. Unset: from the World Magnetic Model at the fix.",
        "rad",
        limits=(-pi, pi),
    )
    earth_field_axes: str = parameter(
        str,
        "enu",
        "`ned` for a simulator that puts the field's north, east and down on its east, north and up.",
        choices=("enu", "ned"),
    )
    output_rate: float | None = parameter(
        float,
        None,
        "Most messages per second on each output and on TF. Unset: one per IMU sample.",
        "Hz",
        limits=(1, 10_000),
    )
    fusion: FusionSettings = FusionSettings()
    filter: FilterSettings = FilterSettings()
    frames: FrameSettings = FrameSettings()
    imu: dict[str, ImuSettings] = field(default_factory=dict)
    aiding: dict[str, Any] = field(default_factory=dict)  # the settings of each aiding sensor, by its name
    fused_upstream: tuple[str, ...] = ()  # the IMUs that another node has already made into the one of `imus`

    def of_device(self, name: str) -> Any:
        return self.imu.get(name) or self.aiding[name]

    @property
    def imus_per_filter(self) -> int:
        return 1 if self.method == 3 else len(self.fused_upstream or self.imus)


GROUPS: dict[str, type] = {
    "fusion": FusionSettings,
    "filter": FilterSettings,
    "frames": FrameSettings,
}
