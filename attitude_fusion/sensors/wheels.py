"""Wheel odometry: the signed speed along the body, no slip across it, and rest while the wheels stand."""

import re
from copy import copy
from dataclasses import dataclass
from functools import partial
from itertools import islice
from math import atan2, hypot, inf, sqrt
from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.estimation.aiding.aid import Aid, Context, mean_of, too_late
from attitude_fusion.estimation.aiding.body_velocity import (
    SKID_DISTANCE,
    BodyVelocity,
    level_reach,
    slip_variance,
)
from attitude_fusion.estimation.aiding.gate import LEAST_SPREAD, log_density
from attitude_fusion.estimation.aiding.learned_noise import LearnedNoise
from attitude_fusion.estimation.motion.rest import Witness
from attitude_fusion.estimation.reckoning import CURVE_SD, Odometer
from attitude_fusion.estimation.timing import LONGEST_DELAY, SLOW_MEMORY
from attitude_fusion.estimation.velocity import DROPOUT, START_SPEED_SD, WHEEL_SCALE_SD, VelocitySource
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.kalman import Innovation, Measurement
from attitude_fusion.kernel.layout import GYRO_BIAS, POSITION, VELOCITY, YAW, Block, Layout
from attitude_fusion.kernel.matrix import of_block, of_number, of_vector
from attitude_fusion.kernel.requests import Move, Request, Reset
from attitude_fusion.kernel.types import ZERO, Vector
from attitude_fusion.kernel.view import FilterView
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Cursor
from attitude_fusion.messages.encoding import encode_odometry
from attitude_fusion.parameters.definition import parameter
from attitude_fusion.samples import SECOND, Sample
from attitude_fusion.sensors.preprocessor import Preprocessor
from attitude_fusion.sensors.sensor import Channel, Input, Plot, Sensor
from attitude_fusion.sensors.survey import COMMAND_WORDS, POSE_WORDS, RESULT_WORDS, SURVEYED, Survey
from attitude_fusion.sensors.truth import Truth
from attitude_fusion.sensors.twist_axes import TwistAxes

FASTEST = 150.0  # m/s: faster than any train
UNMEASURED = 1e3  # m²/s²: drivers mark a speed that they do not have with this variance or more
STILL = 0.01  # m/s and rad/s: beyond the jitter of wheels that stand
DELAY_SD = 0.2  # s: drivers average the speed over some ten readings
SLOPE_TIME = 0.3  # s over which the acceleration is taken, since one step of it is mostly noise
TURN_RATE = "wheel turn rate"
TURN_INTERVAL = 0.9  # s over which the turn rates are compared
TURN_SCALE_SD = 0.5  # skids and a wrong track width
TURN_NOISE, TURN_SLIP = 0.01, 0.5  # rad/s, and as a share of the rate
LONGEST_SPIN = 8.0  # s for which the accelerometer is believed against wheels that spin or lock

_WHEEL_WORDS = re.compile(r"wheel|encoder|drive|steering|controller|vehicle", re.IGNORECASE)


class WheelSample(NamedTuple):
    """The twist of `frame`, along its own axes. After preprocessing the axes are the body's."""

    t: int
    velocity: Vector
    rate: Vector
    frame: str = ""
    variance: float = 0.0  # of the forward speed
    pose_frame: str = ""  # of an Odometry message
    position_body: Vector = ZERO
    pose: Vector = ZERO  # x, y and yaw, of an Odometry message


@dataclass(frozen=True)
class WheelSettings:
    topic: str = parameter(
        str, "", "Odometry, TwistStamped or TwistWithCovarianceStamped topic. Empty: none, or found in a bag."
    )


def _read_twist(cursor: Cursor) -> WheelSample:
    t, frame, twist = cursor.stamped("6d")
    return WheelSample(t, twist[:3], twist[3:], frame)


def _read_twist_with_covariance(cursor: Cursor) -> WheelSample:
    t, frame, twist = cursor.stamped("7d280x")
    return WheelSample(t, twist[:3], twist[3:6], frame, twist[6])


def _read_odometry(cursor: Cursor) -> WheelSample:
    (t, pose_frame), frame = cursor.header(), cursor.text()
    v: Any = cursor.read("2d24x2d288x7d280x", 8, 680)
    pose = v[0], v[1], 2.0 * atan2(v[2], v[3])
    return WheelSample(t, v[4:7], v[7:10], frame, v[10], pose_frame, pose=pose)


_READERS = {
    names.ODOMETRY: _read_odometry,
    names.TWIST_WITH_COVARIANCE: _read_twist_with_covariance,
    names.TWIST: _read_twist,
}


def _write(sample: WheelSample) -> tuple[str, bytes]:
    twist, covariance = sample.velocity + sample.rate, sample.variance * np.eye(6)
    pose = Pose(quaternion.about_z(sample.pose[2]), (*sample.pose[:2], 0.0))
    return names.ODOMETRY, encode_odometry(
        sample.t, sample.pose_frame, sample.frame, pose, covariance, twist, covariance
    )


def _find(survey: Survey) -> list[str]:
    """Filters, simulators and commands use the same types, so both the name and the content must fit."""
    found = []
    for topic in survey.of_type(_READERS):
        is_named, kind = bool(_WHEEL_WORDS.search(topic)), survey.types[topic]
        if COMMAND_WORDS.search(topic) or not (is_named or kind == names.ODOMETRY or "odom" in topic):
            continue
        samples = list(islice(survey.read(topic, _READERS[kind]), SURVEYED))
        if doubt := _why_not_wheels(topic, samples, is_named):
            advice = "If it is wheel odometry, set 'wheels.topic'"
            if kind == names.ODOMETRY and not RESULT_WORDS.search(topic):
                advice += f"; if it is lidar or visual odometry, 'poses=[pose]' and 'pose.topic={topic}'"
            survey.leave_out(topic, f"{doubt}. {advice}")
        else:
            found.append(topic)
    return sorted(found, key=lambda topic: not _WHEEL_WORDS.search(topic))


def _why_not_wheels(topic: str, samples: list[WheelSample], is_named: bool) -> str | None:
    if word := RESULT_WORDS.search(topic) or POSE_WORDS.search(topic) or re.search("estimat", topic):
        return f"'{word[0]}' in its name suggests another source"
    if any(s.pose_frame.rpartition("/")[2] in ("map", "world", "earth", "utm") for s in samples):
        return "its pose is in a global frame"
    if any(s.velocity[2] or s.rate[0] or s.rate[1] for s in samples):
        return "it shows motion that wheels cannot measure"
    if not is_named and len({s.variance for s in samples}) > max(len(samples) // 2, 2):
        return "its covariance keeps changing, as a filter's does"
    if samples and not is_named and not any(any(s.velocity + s.rate) for s in samples):
        return "its twist is always zero"
    return None


class WheelPreprocessor(Preprocessor):
    def reset(self) -> None:
        self._has_turned, self._axes = False, TwistAxes()

    def process(self, input: Input, raw: WheelSample) -> dict[str, Sample]:
        forward, leftward, _ = raw.velocity
        if not (hypot(forward, leftward) < FASTEST and abs(raw.rate[2]) < inf) or raw.variance >= UNMEASURED:
            self.notices.skip(self.name, "a speed that is not finite, or marked as unknown")
            return {}
        forward, leftward, _ = self._axes.along_child(raw.t, raw.velocity, raw.pose)
        if self._axes.is_in_parent:
            self.notices.say(
                f"{self.name} axes",
                f"The pose on {input.topic} shows that its velocity is along the axes of '{raw.pose_frame}', "
                "so it is turned into the robot's. Its driver should give it in the child frame.",
            )
        mounts = self.robot.mounts
        rotation, position = mounts.tree.lookup(mounts.base_frame, raw.frame) or Pose()
        velocity = quaternion.rotate(rotation, (forward, leftward, 0.0))
        sample = WheelSample(
            raw.t, velocity, quaternion.rotate(rotation, (0.0, 0.0, raw.rate[2])), position_body=position
        )
        self._has_turned = self._has_turned or raw.rate[2] != 0.0  # some drivers leave it at zero
        return {self.name: sample, f"{self.name}.turn": sample} if self._has_turned else {self.name: sample}

    def describe_unit(self, input: Input, size: float) -> str:
        return "m/s"


class Wheels(Aid):
    def __init__(self, source: str, layout: Layout) -> None:
        super().__init__("wheel odometry", source, 0.09)
        self.velocity_source, self.jump.longest = VelocitySource.BODY, LONGEST_SPIN
        self._body = BodyVelocity(layout)
        # By which they read low.
        self.scale = layout.add(Block(source, 1, WHEEL_SCALE_SD, memory=SLOW_MEMORY, scale_of="the wheels"))
        self.delay_state = self._delay = layout.add(Block(source, 1, DELAY_SD, least=0.0, most=LONGEST_DELAY))
        self._noise = LearnedNoise(0.05, 0.02, 0.2)
        self._last: WheelSample | None = None
        self._moved_time, self._lagging_speed = 0, 0.0

    def copy(self) -> "Wheels":
        twin: Wheels = super().copy()
        twin._noise = copy(self._noise)
        return twin

    def merge(self, samples: list[WheelSample]) -> Any:
        return mean_of(samples, ("velocity", "rate"))

    def watch(self, sample: WheelSample, context: Context) -> None:
        last, self._last = self._last, sample
        is_run = last is not None and 0 < sample.t - last.t < DROPOUT * SECOND
        if not is_run or hypot(*sample.velocity, *sample.rate) > STILL:
            self._moved_time = sample.t
        if last and is_run:
            share = min((sample.t - last.t) / SECOND / SLOPE_TIME, 1.0)
            self._lagging_speed += share * (last.velocity[0] - self._lagging_speed)
        else:
            self._lagging_speed = sample.velocity[0]

    def witness(self, context: Context) -> Witness | None:
        if self._last is None or context.filter.age(self._last.t) > DROPOUT:
            return None
        return Witness("wheels", 0.0, 0.0, self._still_time(self._last))

    def check(self, sample: WheelSample, context: Context) -> str | None:
        return too_late(sample.t, context.filter, LONGEST_DELAY)

    def start(self, sample: WheelSample, context: Context) -> list[Request]:
        """Against a sensor of the velocity in the world, it is the wheels that slip."""
        if context.velocity.is_measured(VelocitySource.WORLD) or context.velocity.has_poses():
            return []
        velocity = quaternion.rotate(context.filter.rot_world_body, sample.velocity)
        return [Reset(VELOCITY, velocity, START_SPEED_SD**2)]

    def prepare(self, sample: WheelSample, context: Context) -> list[Request]:
        """An accelerometer cannot check the scale, so with nothing better its error goes into the way."""
        if not context.velocity.is_reckoned():
            return []
        step = vector.scale(context.filter.vector(VELOCITY), self.dt)
        jacobian = context.filter.blank_jacobian(3)
        jacobian.put_column(0, self.scale, step)
        stands = self._still_time(sample) > DROPOUT  # so the step is the accelerometer's error
        return [Move(POSITION, vector.scale(step, -1.0) if stands else ZERO, jacobian)]

    def measure(self, sample: WheelSample, context: Context) -> Measurement:
        filter, rate = context.filter, context.motion.rate
        then = filter.moment(filter.age(sample.t) + filter.value(self._delay))
        jacobian = self._body.jacobian(context, then)
        # The wheels' own acceleration, which owes nothing to an error in tilt. Noise must not pass for it.
        change = sample.velocity[0] - self._lagging_speed
        jacobian.put(
            0, self._delay, -change / SLOPE_TIME if change**2 > 9.0 * self._noise.variance[0] else 0.0
        )
        if not context.velocity.is_reckoned():
            jacobian.put_column(0, self.scale, vector.scale(sample.velocity, -1.0))
        measured = vector.scale(sample.velocity, 1.0 + filter.value(self.scale))
        expected = vector.add(self._body.speeds(context, then), vector.cross(rate, sample.position_body))
        along, across = (SKID_DISTANCE * hypot(*rate)) ** 2, slip_variance(sample.velocity[0], rate)
        reach = None
        if context.velocity.in_world():  # a heading that is far off shortens the speed, as no Jacobian shows
            along += (sample.velocity[0] * filter.variance(YAW)) ** 2 / self.dt
        elif context.velocity.is_reckoned():  # nothing shows a slip that lasts, so a second counts once
            across = slip_variance(sample.velocity[0] / sqrt(self.dt), rate)
            reach = level_reach(filter, quaternion.up_in_body(filter.rot_world_body))
        noise = matrix3.diagonal(vector.add(self._noise.variance, (along, across, across)))
        return Measurement(of_vector(vector.subtract(measured, expected)), jacobian, of_block(noise), reach)

    def learn(self, innovation: Innovation) -> None:
        self._noise.update(innovation)

    def learned(self, filter: FilterView) -> dict[str, str]:
        return {
            "scale": f"{1.0 + filter.value(self.scale):.3f}",
            "delay_ms": f"{1e3 * filter.value(self._delay):.0f}",
        }

    def evidence(self, innovation: Innovation, log_likelihood: float, context: Context) -> float:
        """Not along the body, where the noise grows with the doubt in heading and would count against it."""
        if not context.velocity.in_world():
            return 0.0
        residual, covariance = innovation.measurement.residual, innovation.covariance
        return sum([log_density(residual.at(0, axis), covariance.at(axis, axis)) for axis in (1, 2)])

    def odometer(self, filter: FilterView) -> Odometer | None:
        if not self.status.active:
            return None
        scale, turn = 1.0 + filter.value(self.scale), filter.layout.place_of(f"{self.status.source}.turn")
        if turn is None:
            return Odometer(scale, 1.0, TURN_SCALE_SD, False)
        return Odometer(scale, 1.0 + filter.value(turn), sqrt(filter.variance(turn)), True)

    def _still_time(self, sample: WheelSample) -> float:
        return (sample.t - self._moved_time) / SECOND


class WheelTurn(Aid):
    """The wheels' turn rate. Its scale may be far off, so it shows the gyro's bias mainly on a straight."""

    def __init__(self, source: str, layout: Layout) -> None:
        super().__init__(TURN_RATE, source, TURN_INTERVAL)
        self._scale = layout.add(Block(source, 1, TURN_SCALE_SD, memory=SLOW_MEMORY))
        self._curve = layout.add(Block(source, 1, CURVE_SD, memory=SLOW_MEMORY))
        self._angle = self._duration = self._change = 0.0  # of the gyro, since the last turn
        self._gyro_rate, self._t, self.least_spread = 0.0, 0, LEAST_SPREAD

    def merge(self, samples: list[WheelSample]) -> Any:
        return mean_of(samples, ("velocity", "rate"))

    def observe(self, sample: WheelSample, context: Context) -> list[Request]:
        angle, t = context.motion.turned, context.filter.t
        self._duration, self.checked_time = (t - self._t) / SECOND, t
        rate = (angle - self._angle) / (self._duration or 1.0)
        self._change, self._gyro_rate, self._angle, self._t = rate - self._gyro_rate, rate, angle, t
        return []

    def has_news(self) -> bool:
        return 0.5 * TURN_INTERVAL < self._duration < 2.0 * TURN_INTERVAL

    def measure(self, sample: WheelSample, context: Context) -> Measurement:
        filter, speed, rate = context.filter, sample.velocity[0], sample.rate[2]
        jacobian = filter.blank_jacobian(1)
        for place, slope in ((GYRO_BIAS + 2, 1.0), (self._scale, rate), (self._curve, speed)):
            jacobian.put(0, place, slope)
        expected = rate + float(jacobian[0] @ filter.state)
        # The two do not cover quite the same time, so a change of the rate is an error too.
        variance = TURN_NOISE**2 + (TURN_SLIP * rate) ** 2 + self._change**2
        return Measurement(of_number(self._gyro_rate - expected), jacobian, of_number(variance))

    def learned(self, filter: FilterView) -> dict[str, str]:
        return {"scale": f"{1.0 + filter.value(self._scale):.2f}"}


def simulate(truth: Truth, scale: float = 1.03, rate: float = 10.0, noise: float = 0.01) -> list[WheelSample]:
    """Encoders that do not turn read exactly zero."""
    picks, rotation = truth.every(rate), truth.motion.rot_world_body
    speeds = rotation[picks].inv().apply(truth.motion.velocity[picks])[:, 0]
    turns = (rotation[picks - 1].inv() * rotation[picks]).as_rotvec()[:, 2] / truth.dt
    twists = scale * np.column_stack([speeds, turns]) + truth.random.normal(0.0, noise, (len(picks), 2))
    twists[np.hypot(speeds, turns) < 1e-4] = 0.0
    return [
        WheelSample(t, (speed, 0.0, 0.0), (0.0, 0.0, turn), "base_link", noise**2, "odom")
        for t, (speed, turn) in zip(truth.stamps[picks].tolist(), twists.tolist(), strict=True)
    ]


SENSOR = Sensor(
    "wheels",
    WheelSettings,
    (
        Channel(
            _READERS,
            find=_find,
            shares_types=True,
            numbers=lambda sample: sample.velocity[:1],
            plots=(Plot("speed (m/s)", ("forward",), lambda sample: sample.velocity[:1]),),
        ),
    ),
    WheelPreprocessor,
    lambda device, _: {
        device.name: partial(Wheels, device.name),
        f"{device.name}.turn": partial(WheelTurn, f"{device.name}.turn"),
    },
    {WheelSample: _write},
    is_odometer=True,
    advice="Check that its speed is in m/s and positive forward, and check the IMU's mount",
)
