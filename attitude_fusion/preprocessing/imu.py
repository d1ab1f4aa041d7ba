"""One IMU's samples into the body frame, with their noise."""

from math import hypot

from attitude_fusion.calibration.correction import Calibration, Correction, rows_of
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.axes import PLAIN, matrix_of
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.geometry.types import IDENTITY, ZERO, Quaternion, Vector
from attitude_fusion.parameters.settings import ImuSettings
from attitude_fusion.preprocessing.averaging import Averager
from attitude_fusion.preprocessing.clipping import LEAST_RANGE, ClipWatch
from attitude_fusion.preprocessing.imu_intake import ImuIntake
from attitude_fusion.preprocessing.mount import Mount, Mounts
from attitude_fusion.preprocessing.spikes import SpikeBridge
from attitude_fusion.preprocessing.units import UnitWatch, units_of
from attitude_fusion.samples import SECOND, ImuSample, TemperatureSample

ASSUMED_PERIOD = 0.01
LONGEST_PERIOD = 0.25
LARGEST_RATE, LARGEST_FORCE = 200.0, 5000.0
LEAST_ACCEL_RANGE = 1.9 * STANDARD_GRAVITY  # a flipped top bit moves a reading by its range
# No body's rate leaps and returns in one sample. Its force does at a tap, which then rings on by a tenth.
GYRO_SPIKE_TOLERANCE, ACCEL_SPIKE_TOLERANCE = 0.2, 0.03
SOUND_VARIANCES = {"gyro": (1e-14, 0.1), "accel": (1e-12, 10.0)}


class ImuPreprocessor:
    def __init__(self, name: str, settings: ImuSettings, calibration: Calibration, mounts: Mounts) -> None:
        self._name, self._settings, self._calibration = name, settings, calibration
        self._notices, self._base_frame = mounts.notices, mounts.base_frame
        self._mount = Mount(
            mounts, f"{name}.rotation", settings.rotation or calibration.rotation, settings.position
        )
        self.intake = ImuIntake(name, settings, mounts.notices)
        gyro_unit, accel_unit = units_of(settings, calibration)
        self._units = UnitWatch(name, gyro_unit, accel_unit, mounts.notices)
        self._gyro_axes, self._accel_axes = (
            None if (axes, scale) == (PLAIN, 1.0) else Correction(ZERO, rows_of(scale * matrix_of(axes)))
            for axes, scale in (
                (settings.gyro_axes, settings.gyro_scale),
                (settings.accel_axes, settings.accel_scale),
            )
        )
        self._clipping = ClipWatch()
        self._gyro_spikes = SpikeBridge(LEAST_RANGE, GYRO_SPIKE_TOLERANCE)
        self._accel_spikes = SpikeBridge(LEAST_ACCEL_RANGE, ACCEL_SPIKE_TOLERANCE)
        self._averager = Averager(settings.output_rate) if settings.output_rate else None
        self._last: tuple[int, Vector] | None = None
        self._period, self._count = ASSUMED_PERIOD, 0
        self._temperature: float | None = None
        if calibration.needs_temperature and not settings.temperature_topic:
            text = (
                f"The calibration of '{name}' has a temperature model; set '{name}.temperature_topic' "
                "to use it."
            )
            mounts.notices.say(f"{name} temperature", text)

    def take_temperature(self, sample: TemperatureSample) -> None:
        if sample.is_plausible:
            self._temperature = sample.temperature

    def process(self, raw: ImuSample, arrival: int | None = None) -> list[ImuSample]:
        whole = self.intake.admit(raw, raw.t if arrival is None else arrival)
        if whole is None:
            return []
        if self._units.is_settled:
            return [sample] if (sample := self._convert(whole)) else []
        return list(filter(None, map(self._convert, self._units.add(whole))))

    def flush(self) -> list[ImuSample]:
        return list(filter(None, map(self._convert, self._units.flush())))

    def _convert(self, raw: ImuSample) -> ImuSample | None:
        gyro_fix, accel_fix = self._calibration.gyro, self._calibration.accel
        gyro_gain = gyro_fix.gain if gyro_fix else self._units.gyro_scale
        accel_gain = accel_fix.gain if accel_fix else self._units.accel_scale
        gyro = vector.scale(raw.gyro, gyro_gain)
        lost = self._clipping.lost_variance(
            vector.scale(gyro, self._settings.gyro_scale) if self._gyro_axes else gyro, self._period
        )
        reading = raw.gyro
        if lost:
            reading = vector.add(
                reading, self._clipping.unwrapping, 1.0 / (gyro_gain * self._settings.gyro_scale)
            )
            gyro = vector.scale(reading, gyro_gain)
        if gyro_fix:
            gyro = gyro_fix.apply(reading, self._temperature)
        accel = (
            accel_fix.apply(raw.accel, self._temperature)
            if accel_fix
            else vector.scale(raw.accel, accel_gain)
        )
        if self._gyro_axes:
            gyro, gyro_gain = self._gyro_axes.apply(gyro), gyro_gain * self._gyro_axes.gain
        if self._accel_axes:
            accel, accel_gain = self._accel_axes.apply(accel), accel_gain * self._accel_axes.gain
        if hypot(*gyro) > LARGEST_RATE or hypot(*accel) > LARGEST_FORCE:
            self._notices.skip(
                self._name, "values too large for SI units", "Raw counts need a calibration file."
            )
            return None
        gyro, accel = self._gyro_spikes.process(gyro), self._accel_spikes.process(accel)
        if self._gyro_spikes.has_bridged or self._accel_spikes.has_bridged:
            self._gyro_spikes.has_bridged = self._accel_spikes.has_bridged = False
            self._notices.skip(self._name, "a reading that no body could follow", "Check its bus and wiring.")
        rotation, lever_arm = self._mount.pose(raw.frame)
        if rotation != IDENTITY:
            gyro, accel = quaternion.rotate(rotation, gyro), quaternion.rotate(rotation, accel)
        last, self._last = self._last, (raw.t, gyro)
        dt = (raw.t - last[0]) / SECOND if last else 0.0
        if last and 0.0 < dt < LONGEST_PERIOD:
            self._count = min(self._count + 1, 100)
            self._period += (dt - self._period) / self._count
            if lever_arm != ZERO:
                spin_up = vector.scale(vector.subtract(gyro, last[1]), 1.0 / dt)
                accel = vector.subtract(accel, _swing(gyro, spin_up, lever_arm))
        elif last is None:
            self._check_pose(accel)
        gyro_variance = self._variance(
            "gyro", raw.gyro_variance, gyro_gain, rotation, self._settings.gyro_noise
        )
        if lost:
            self._notices.say(
                f"{self._name} clipping", f"The gyro of '{self._name}' is clipping; raise its range."
            )
            lost = vector.of(abs(matrix_of(self._settings.gyro_axes)) @ lost)
            gyro_variance = vector.add(gyro_variance, quaternion.rotate_variances(rotation, lost))
        accel_variance = self._variance(
            "accel", raw.accel_variance, accel_gain, rotation, self._settings.accel_noise
        )
        sample = ImuSample(
            raw.t - self._calibration.time_offset,
            gyro,
            accel,
            gyro_variance,
            accel_variance,
            self._base_frame,
        )
        return self._averager.add(sample) if self._averager else sample

    def _variance(
        self, sensor: str, stated: Vector, gain: float, rotation: Quaternion, density: float
    ) -> Vector:
        if stated[0] > 0.0 and self._settings.use_covariance:
            x, y, z = scaled = vector.scale(stated, gain * gain)
            low, high = SOUND_VARIANCES[sensor]
            if low < x < high and low < y < high and low < z < high:
                return scaled if rotation == IDENTITY else quaternion.rotate_variances(rotation, scaled)
            text = (
                f"The {sensor} covariance of '{self._name}' cannot be right, so "
                f"'{self._name}.{sensor}_noise' is used."
            )
            self._notices.say(f"{self._name} {sensor} covariance", text)
        variance = density * density / self._period
        return variance, variance, variance

    def _check_pose(self, accel: Vector) -> None:
        if (
            self._mount.is_assumed
            and abs(hypot(*accel) / STANDARD_GRAVITY - 1.0) < 0.2
            and accel[2] < 0.5 * hypot(*accel)
        ):
            pose = "upside down, or z-down" if accel[2] < -0.5 * hypot(*accel) else "on its side"
            self._notices.say(
                f"{self._name} pose",
                f"'{self._name}' starts {pose}. If the robot was upright, set "
                f"'{self._name}.rotation' to its mount.",
            )


def _swing(rate: Vector, spin_up: Vector, lever_arm: Vector) -> Vector:
    """The centripetal and tangential acceleration of a point away from the body's origin."""
    return vector.add(vector.cross(rate, vector.cross(rate, lever_arm)), vector.cross(spin_up, lever_arm))
