"""Another system's attitude, or only its heading."""

from dataclasses import dataclass
from functools import partial
from math import atan2, hypot, isfinite, pi, radians
from typing import NamedTuple

import numpy as np

from attitude_fusion.estimation.aiding.aid import Aid, Context, mean_of, too_late
from attitude_fusion.estimation.heading import YawAlignment
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.kalman import Measurement, measurement_of
from attitude_fusion.kernel.layout import ATTITUDE, Block, Layout
from attitude_fusion.kernel.requests import Request, Widen
from attitude_fusion.kernel.types import ZERO, Array, Quaternion, Vector
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import (
    Cursor,
    read_imu,
    read_orientation,
)
from attitude_fusion.messages.encoding import begin, xyzw
from attitude_fusion.parameters.definition import parameter
from attitude_fusion.preprocessing.mount import Mount
from attitude_fusion.samples import SECOND, ImuSample, Orientation, Sample
from attitude_fusion.sensors.preprocessor import Preprocessor
from attitude_fusion.sensors.sensor import Channel, Device, Input, Robot, Sensor, imu_reading

ASSUMED_SD = radians(1.0)  # a two-antenna receiver with a short baseline
UNMEASURED = 10.0  # rad²: drivers mark an angle that they do not have with 1000 or the like
LEAST_VARIANCE = radians(0.005) ** 2  # timing alone costs more than this
STEEPEST = 0.25  # of a baseline's length must be level for it to have a heading
OWN_HEADING_SD, OWN_HEADING_MEMORY = radians(3.0), 100.0  # rad and s
_FORWARD = (1.0, 0.0, 0.0)


class PoseSample(NamedTuple):
    """The orientation of a pose, with the variances about the world's axes."""

    t: int
    rotation: Quaternion
    variance: Vector


class AttitudeSample(NamedTuple):
    """Another system's attitude. With `heading_only`, just the bearing of the sensor's x axis counts."""

    t: int
    rot_world_sensor: Quaternion
    rot_body_sensor: Quaternion
    variance: Vector
    heading_only: bool


@dataclass(frozen=True)
class ExternalSettings:
    topic: str = parameter(
        str,
        "",
        "QuaternionStamped, Imu or PoseWithCovarianceStamped topic. An IMU's own gives a heading. "
        "Empty: none.",
    )
    heading_only: bool = parameter(bool, False, "Use only the bearing of its x axis, as for two antennas.")
    clockwise: bool = parameter(bool, False, "Its yaw grows to the right. Implies `heading_only`.")
    rotation: Vector = parameter(
        tuple, (0.0, 0.0, 0.0), "Its roll, pitch, yaw in the base frame.", "rad", limits=(-2 * pi, 2 * pi)
    )
    sd: float | None = parameter(
        float, None, "Its error. Unset: from the message, else 1°.", "rad", limits=(1e-5, 1)
    )
    delay: float = parameter(float, 0.0, "Age of a message at its stamp.", "s", limits=(0, 1))


def _read_pose(cursor: Cursor) -> PoseSample:
    t, _ = cursor.header()
    x, y, z, w, about_x, about_y, about_z = cursor.read("24x4d168xd48xd48xd", 8, 344)
    return PoseSample(t, (w, x, y, z), (about_x, about_y, about_z))


def read_with_orientation(cursor: Cursor) -> ImuSample:
    """A reader of its own, since the usual one's tables leave the orientation out."""
    return read_imu(cursor)


def _write_pose(sample: PoseSample) -> tuple[str, bytes]:
    covariance = np.diag(ZERO + sample.variance).ravel().tolist()
    return names.POSE, bytes(begin(sample.t, "").doubles(*ZERO, *xyzw(sample.rotation), *covariance))


class ExternalPreprocessor(Preprocessor):
    def __init__(self, device: Device, robot: Robot) -> None:
        super().__init__(device, robot)
        self._mount: Mount | None = None
        if imu := imu_reading(robot.settings, self.settings.topic):
            self._mount = Mount(robot.mounts, f"{imu}.rotation", robot.settings.imu[imu].rotation, ZERO)

    def process(self, input: Input, raw: Orientation | PoseSample | ImuSample) -> dict[str, Sample]:
        settings = self.settings
        if isinstance(raw, ImuSample):
            raw = self._orientation_of(raw)
        rotation, variance = raw.rotation, raw.variance if isinstance(raw, PoseSample) else ZERO
        if not abs(hypot(*rotation) - 1.0) < 0.1:
            self.notices.skip(self.name, "no orientation, or not a unit quaternion")
            return {}
        if not 0.0 <= variance[2] < UNMEASURED:
            self.notices.skip(self.name, "its heading is marked as invalid")
            return {}
        rotation = quaternion.normalize(rotation)
        if settings.clockwise:
            rotation = quaternion.about_z(-quaternion.to_euler(rotation)[2])
        has_tilt = all(isfinite(value) and 0.0 <= value < UNMEASURED for value in variance[:2])
        x, y, z = (
            settings.sd**2 if settings.sd else max(value or ASSUMED_SD**2, LEAST_VARIANCE)
            for value in variance
        )
        heading_only = settings.heading_only or settings.clockwise or not has_tilt or self._mount is not None
        t, mount = raw.t - round(settings.delay * SECOND), quaternion.from_euler(*settings.rotation)
        return {self.name: AttitudeSample(t, rotation, mount, (x, y, z), heading_only)}

    def _orientation_of(self, imu: ImuSample) -> PoseSample:
        rotation, variance = imu.orientation or ((0.0, 0.0, 0.0, 0.0), ZERO)
        if self._mount:
            self._mount.follow(imu.frame)
            rotation = quaternion.multiply(rotation, quaternion.inverse(self._mount.rotation))
        return PoseSample(imu.t, rotation, variance)


class ExternalAttitude(Aid):
    def __init__(self, source: str, is_own_imu: bool, layout: Layout) -> None:
        super().__init__("external attitude", source)
        # An IMU's own heading comes from its gyro and its compass, so its error lasts.
        self._offset = (
            layout.add(Block(source, 1, OWN_HEADING_SD, memory=OWN_HEADING_MEMORY)) if is_own_imu else None
        )
        self.north = YawReference.TRUE

    def merge(self, samples: list[AttitudeSample]) -> AttitudeSample:
        last = samples[-1].rot_world_sensor
        turn = np.mean([quaternion.difference(sample.rot_world_sensor, last) for sample in samples], axis=0)
        merged: AttitudeSample = mean_of(samples, ())
        return merged._replace(rot_world_sensor=quaternion.turned(last, vector.of(turn)))

    def check(self, sample: AttitudeSample, context: Context) -> str | None:
        east, north, _ = quaternion.rotate(_expected(sample, context), _FORWARD)
        if sample.heading_only and hypot(east, north) < STEEPEST:
            return "the antennas are too nearly one above the other"
        return too_late(sample.t, context.filter)

    def start(self, sample: AttitudeSample, context: Context) -> list[Request]:
        return [YawAlignment(_heading_error(sample, _expected(sample, context)), YawReference.TRUE)]

    def reset(self, sample: AttitudeSample, context: Context) -> list[Request]:
        if sample.heading_only:
            return self.start(sample, context)
        expected = _expected(sample, context)
        aligned = quaternion.multiply(quaternion.about_z(_heading_error(sample, expected)), expected)
        error = hypot(*quaternion.difference(sample.rot_world_sensor, aligned))
        return [Widen(ATTITUDE, 2, max(error, ASSUMED_SD) ** 2), *self.start(sample, context)]

    def measure(self, sample: AttitudeSample, context: Context) -> Measurement:
        expected, jacobian = _expected(sample, context), context.filter.attitude_at(sample.t)[1]
        if not sample.heading_only:
            residual = quaternion.difference(sample.rot_world_sensor, expected)
            return measurement_of(np.array(residual), jacobian, np.diag(sample.variance))
        east, north, up = quaternion.rotate(expected, _FORWARD)
        lean = -up / (east * east + north * north)
        row = np.array([[lean * east, lean * north, 1.0]]) @ jacobian
        error = _heading_error(sample, expected)
        if self._offset is not None:
            row[0, self._offset], error = 1.0, error - context.filter.value(self._offset)
        return measurement_of(np.array([error]), row, np.array([sample.variance[2:]]))


def _expected(sample: AttitudeSample, context: Context) -> Quaternion:
    then = context.filter.moment(context.filter.age(sample.t))
    return quaternion.multiply(then.rot_world_body, sample.rot_body_sensor)


def _heading_error(sample: AttitudeSample, expected: Quaternion) -> float:
    measured = sample.rot_world_sensor
    if not sample.heading_only:
        return quaternion.twist(quaternion.multiply(measured, quaternion.inverse(expected)))
    (a, b, _), (c, d, _) = (quaternion.rotate(rotation, _FORWARD) for rotation in (measured, expected))
    return quaternion.wrap(atan2(b, a) - atan2(d, c))


def simulate(
    t: int, rot_world_body: Quaternion, sights: Array, arms_world: Array, errors: Array
) -> Orientation:
    """A receiver's least-squares attitude from one epoch's carrier phases, which have these errors."""
    slopes = np.cross(arms_world[None], sights[:, None]).reshape(-1, 3)
    error = vector.of(np.linalg.lstsq(slopes, errors.ravel(), rcond=None)[0])
    return Orientation(t, quaternion.turned(rot_world_body, error))


SENSOR = Sensor(
    "external",
    ExternalSettings,
    (
        Channel(
            {names.QUATERNION: read_orientation, names.POSE: _read_pose, names.IMU: read_with_orientation},
            may_be_imu=True,
        ),
    ),
    ExternalPreprocessor,
    lambda device, settings: {
        device.name: partial(
            ExternalAttitude, device.name, bool(imu_reading(settings, device.settings.topic))
        )
    },
    {PoseSample: _write_pose},
)
