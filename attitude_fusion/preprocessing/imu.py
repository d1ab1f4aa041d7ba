# Compiled by Cython.
"""One IMU's samples into the body frame, with their noise."""

from attitude_fusion.calibration.correction import Calibration
from attitude_fusion.geometry.axes import matrix_of
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.samples import NEVER, ImuSample, seconds
from attitude_fusion.kernel.types import ZERO, Pair, Vector
from attitude_fusion.parameters.settings import ImuSettings
from attitude_fusion.preprocessing.averaging import Averager
from attitude_fusion.preprocessing.clipping import LEAST_RANGE, ClipWatch
from attitude_fusion.preprocessing.conversion import Conversion
from attitude_fusion.preprocessing.imu_intake import ImuIntake
from attitude_fusion.preprocessing.mount import Mount, Mounts
from attitude_fusion.preprocessing.spikes import SpikeBridge
from attitude_fusion.preprocessing.units import UnitWatch, units_of
from attitude_fusion.samples import TemperatureSample

ASSUMED_PERIOD = 0.01
LONGEST_PERIOD = 0.25
LARGEST_RATE, LARGEST_FORCE = 200.0, 5000.0
LEAST_ACCEL_RANGE = 1.9 * STANDARD_GRAVITY  # a flipped top bit moves a reading by its range
# No body's rate leaps and returns in one sample. Its force does at a tap, which then rings on by a tenth.
GYRO_SPIKE_TOLERANCE, ACCEL_SPIKE_TOLERANCE = 0.2, 0.03
SOUND_GYRO_VARIANCES, SOUND_ACCEL_VARIANCES = (1e-14, 0.1), (1e-12, 10.0)


class ImuPreprocessor:
    def __init__(self, name: str, settings: ImuSettings, calibration: Calibration, mounts: Mounts) -> None:
        self._name, self._settings = name, settings
        self._notices, self._base_frame = mounts.notices, mounts.base_frame
        self._mount = Mount(
            mounts, f"{name}.rotation", settings.rotation or calibration.rotation, settings.position
        )
        self.intake = ImuIntake(name, settings, mounts.notices)
        gyro_unit, accel_unit = units_of(settings, calibration)
        self._units = UnitWatch(name, gyro_unit, accel_unit, mounts.notices)
        self._gyro = Conversion(calibration.gyro, settings.gyro_scale * matrix_of(settings.gyro_axes))
        self._accel = Conversion(calibration.accel, settings.accel_scale * matrix_of(settings.accel_axes))
        self._clipping = ClipWatch()
        self._gyro_spikes = SpikeBridge(LEAST_RANGE, GYRO_SPIKE_TOLERANCE)
        self._accel_spikes = SpikeBridge(LEAST_ACCEL_RANGE, ACCEL_SPIKE_TOLERANCE)
        self._averager: Averager | None = Averager(settings.output_rate) if settings.output_rate else None
        self._time_offset: int = calibration.time_offset
        self._uses_covariance: bool = settings.use_covariance
        self._gyro_noise: float = settings.gyro_noise
        self._accel_noise: float = settings.accel_noise
        self._last_t, self._last_gyro = NEVER, ZERO
        self._period, self._count = ASSUMED_PERIOD, 0
        if calibration.needs_temperature and not settings.temperature_topic:
            text = (
                f"The calibration of '{name}' has a temperature model; set '{name}.temperature_topic' "
                "to use it."
            )
            mounts.notices.say(f"{name} temperature", text)

    def take_temperature(self, sample: TemperatureSample) -> None:
        if sample.is_plausible:
            self._gyro.set_temperature(sample.temperature)
            self._accel.set_temperature(sample.temperature)

    def process(self, raw: ImuSample, arrival: int = NEVER) -> list[ImuSample]:
        """The default `arrival` is the stamp."""
        whole = self.intake.admit(raw, raw.t if arrival == NEVER else arrival)
        if whole is None:
            return []
        if not self._units.is_settled:
            return self._convert_all(self._units.add(whole))
        sample = self._convert(whole)
        return [] if sample is None else [sample]

    def flush(self) -> list[ImuSample]:
        return self._convert_all(self._units.flush())

    def _convert_all(self, raws: list[ImuSample]) -> list[ImuSample]:
        samples = []
        for raw in raws:
            sample = self._convert(raw)
            if sample is not None:
                samples.append(sample)
        return samples

    def _convert(self, raw: ImuSample) -> ImuSample | None:
        gyro_unit, accel_unit, mount = self._units.gyro_scale, self._units.accel_scale, self._mount
        gyro_gain, accel_gain = gyro_unit * self._gyro.gain, accel_unit * self._accel.gain
        lost = self._clipping.lost_variance(vector.scale(raw.gyro, gyro_gain), self._period)
        reading = vector.add(raw.gyro, self._clipping.unwrapping, 1.0 / gyro_gain)
        gyro = vector.scale(self._gyro.apply(reading), gyro_unit)
        accel = vector.scale(self._accel.apply(raw.accel), accel_unit)
        if vector.norm(gyro) > LARGEST_RATE or vector.norm(accel) > LARGEST_FORCE:
            self._notices.skip(
                self._name, "values too large for SI units", "Raw counts need a calibration file."
            )
            return None
        gyro, accel = self._gyro_spikes.process(gyro), self._accel_spikes.process(accel)
        if self._gyro_spikes.has_bridged or self._accel_spikes.has_bridged:
            self._gyro_spikes.has_bridged = self._accel_spikes.has_bridged = False
            self._notices.skip(self._name, "a reading that no body could follow", "Check its bus and wiring.")
        mount.follow(raw.frame)
        gyro, accel = quaternion.rotate(mount.rotation, gyro), quaternion.rotate(mount.rotation, accel)
        dt = seconds(raw.t - self._last_t)
        if 0.0 < dt < LONGEST_PERIOD:
            self._count = min(self._count + 1, 100)
            self._period += (dt - self._period) / self._count
            spin_up = vector.scale(vector.subtract(gyro, self._last_gyro), 1.0 / dt)
            accel = vector.subtract(accel, _swing(gyro, spin_up, mount.position))
        elif self._last_t == NEVER:
            self._check_pose(accel)
        self._last_t, self._last_gyro = raw.t, gyro
        gyro_variance = self._variance(
            "gyro", raw.gyro_variance, gyro_gain, SOUND_GYRO_VARIANCES, self._gyro_noise
        )
        if not vector.is_zero(lost):
            self._notices.say(
                f"{self._name} clipping", f"The gyro of '{self._name}' is clipping; raise its range."
            )
            lost = vector.of(abs(matrix_of(self._settings.gyro_axes)) @ lost)
            gyro_variance = vector.add(gyro_variance, quaternion.rotate_variances(mount.rotation, lost))
        accel_variance = self._variance(
            "accel", raw.accel_variance, accel_gain, SOUND_ACCEL_VARIANCES, self._accel_noise
        )
        sample = ImuSample(
            raw.t - self._time_offset, gyro, accel, gyro_variance, accel_variance, self._base_frame
        )
        return sample if self._averager is None else self._averager.add(sample)

    def _variance(self, sensor: str, stated: Vector, gain: float, sound: Pair, density: float) -> Vector:
        if stated[0] > 0.0 and self._uses_covariance:
            x, y, z = vector.scale(stated, gain * gain)
            low, high = sound
            if low < x < high and low < y < high and low < z < high:
                return quaternion.rotate_variances(self._mount.rotation, (x, y, z))
            text = (
                f"The {sensor} covariance of '{self._name}' cannot be right, so "
                f"'{self._name}.{sensor}_noise' is used."
            )
            self._notices.say(f"{self._name} {sensor} covariance", text)
        return vector.uniform(density * density / self._period)

    def _check_pose(self, accel: Vector) -> None:
        force = vector.norm(accel)
        if self._mount.is_assumed and abs(force / STANDARD_GRAVITY - 1.0) < 0.2 and accel[2] < 0.5 * force:
            pose = "upside down, or z-down" if accel[2] < -0.5 * force else "on its side"
            self._notices.say(
                f"{self._name} pose",
                f"'{self._name}' starts {pose}. If the robot was upright, set "
                f"'{self._name}.rotation' to its mount.",
            )


def _swing(rate: Vector, spin_up: Vector, lever_arm: Vector) -> Vector:
    """The centripetal and tangential acceleration of a point away from the body's origin."""
    return vector.add(vector.cross(rate, vector.cross(rate, lever_arm)), vector.cross(spin_up, lever_arm))
