"""One IMU's samples into the body frame, with their noise."""

from math import isfinite, pi

from attitude_fusion.calibration.correction import Calibration
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.geometry.types import IDENTITY, ZERO, Quaternion, Vector
from attitude_fusion.parameters.settings import ImuSettings
from attitude_fusion.preprocessing.averaging import Averager
from attitude_fusion.preprocessing.mount import Mount, Mounts
from attitude_fusion.samples import SECOND, ImuSample, TemperatureSample

UNITS = {"rad/s": 1.0, "deg/s": pi / 180.0, "m/s^2": 1.0, "g": STANDARD_GRAVITY}
ASSUMED_PERIOD = 0.01


class ImuPreprocessor:
    def __init__(self, name: str, settings: ImuSettings, calibration: Calibration, mounts: Mounts) -> None:
        self._settings = settings
        self._calibration = calibration
        self._base_frame = mounts.base_frame
        self._mount = Mount(
            mounts, f"{name}.rotation", settings.rotation or calibration.rotation, settings.position
        )
        self._averager = Averager(settings.output_rate) if settings.output_rate else None
        self._gyro_unit = 1.0 if calibration.gyro else UNITS[settings.gyro_unit]
        self._accel_unit = 1.0 if calibration.accel else UNITS[settings.accel_unit]
        self._last: tuple[int, Vector] | None = None
        self._period, self._count = ASSUMED_PERIOD, 0
        self._temperature: float | None = None
        if calibration.needs_temperature and not settings.temperature_topic:
            text = f"The calibration of '{name}' has a temperature model; set '{name}.temperature_topic' to use it."
            mounts.notices.say(f"{name} temperature", text)

    def take_temperature(self, sample: TemperatureSample) -> None:
        if -60.0 < sample.temperature < 150.0:
            self._temperature = sample.temperature

    def process(self, raw: ImuSample) -> ImuSample | None:
        if not isfinite(sum(raw.gyro) + sum(raw.accel)) or (self._last and raw.t <= self._last[0]):
            return None
        rotation, lever_arm = self._mount.pose(raw.frame)
        gyro_fix, accel_fix = self._calibration.gyro, self._calibration.accel
        gyro = (
            gyro_fix.apply(raw.gyro, self._temperature)
            if gyro_fix
            else vector.scale(raw.gyro, self._gyro_unit)
        )
        accel = (
            accel_fix.apply(raw.accel, self._temperature)
            if accel_fix
            else vector.scale(raw.accel, self._accel_unit)
        )
        gyro, accel = quaternion.rotate(rotation, gyro), quaternion.rotate(rotation, accel)
        if self._last:
            dt = (raw.t - self._last[0]) / SECOND
            self._count = min(self._count + 1, 100)
            self._period += (dt - self._period) / self._count
            if lever_arm != ZERO:
                spin_up = vector.scale(vector.subtract(gyro, self._last[1]), 1.0 / dt)
                accel = vector.subtract(accel, _swing(gyro, spin_up, lever_arm))
        self._last = raw.t, gyro
        gyro_gain = gyro_fix.gain if gyro_fix else self._gyro_unit
        accel_gain = accel_fix.gain if accel_fix else self._accel_unit
        sample = ImuSample(
            raw.t - self._calibration.time_offset,
            gyro,
            accel,
            self._variance(raw.gyro_variance, gyro_gain, rotation, self._settings.gyro_noise),
            self._variance(raw.accel_variance, accel_gain, rotation, self._settings.accel_noise),
            self._base_frame,
        )
        return self._averager.add(sample) if self._averager else sample

    def _variance(self, stated: Vector, gain: float, rotation: Quaternion, density: float) -> Vector:
        if not min(stated) > 0.0:
            variance = density * density / self._period
            return variance, variance, variance
        if rotation != IDENTITY and min(stated) != max(stated):
            stated = vector.of(quaternion.to_matrix(rotation) ** 2 @ stated)
        return vector.scale(stated, gain * gain)


def _swing(rate: Vector, spin_up: Vector, lever_arm: Vector) -> Vector:
    """The centripetal and tangential acceleration of a point away from the body's origin."""
    return vector.add(vector.cross(rate, vector.cross(rate, lever_arm)), vector.cross(spin_up, lever_arm))
