"""Lidar or visual odometry: a pose in a frame of its own, which drifts and may jump.

The filter holds where that odometry puts the sensor in the world, and how its frame is turned. Each new pose
moves that place by the odometry's step. So its noise does not add up, while its drift does.
"""

from copy import copy
from math import radians

from attitude_fusion.estimation.aiding.aid import Aid, Context, too_late
from attitude_fusion.estimation.aiding.learned_noise import LearnedNoise
from attitude_fusion.estimation.timing import HISTORY_TIME
from attitude_fusion.estimation.velocity import FRAME, UNKNOWN_DISTANCE, UNKNOWN_SPEED
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.history import Moment
from attitude_fusion.kernel.kalman import Innovation, Measurement, Reach
from attitude_fusion.kernel.layout import ATTITUDE, NAVIGATION, POSITION, VELOCITY, Block, Layout
from attitude_fusion.kernel.matrix import product, zeros
from attitude_fusion.kernel.matrix3 import NOUGHT, UNIT
from attitude_fusion.kernel.requests import Move, Request, Reset, Widen
from attitude_fusion.kernel.samples import NEVER, seconds
from attitude_fusion.kernel.types import IDENTITY, ZERO, Quaternion, Vector
from attitude_fusion.kernel.view import FilterView
from attitude_fusion.messages.poses import MountedPose

# It is often made from the same IMU, so it is never taken as better than this, however well it fits.
LEAST_NOISE, ANGLE_NOISE = 0.02, radians(1.0)  # m and rad, of one pose
PLACE_DRIFT = 0.03  # m/√m
YAW_DRIFT, TILT_DRIFT = radians(0.2), radians(0.1)  # per √m, where a radian of turn counts as a metre
SLOPE_DRIFT = 0.3  # m/√m of height, which a planar one does not see
SCALE_SD, SCALE_MEMORY = 0.03, 600.0  # of a camera's distances; s in which the scene changes
MOUNT_SD, LEVER_SD = radians(2.0), 0.05  # rad and m by which the mount may differ from the one stated
DELAY_SD, LONGEST_DELAY = 0.05, 0.5  # s between the image and its stamp
UNTIED_TURN_SD = 1.0  # rad: so wide that the first pose decides
LARGEST_TURN = 0.3  # rad of the frame, up to which the model is linear
JUMP_TIME = 0.25  # s of refusals after which the frame has jumped
MOST_JUMPS, TRIAL_TIME = 2.5, 10.0  # in that many seconds; more is divergence, and it must then fit as long
_DIVERGES = "it diverges from the other sensors"


class DriftingPose(Aid):
    def __init__(self, source: str, layout: Layout) -> None:
        super().__init__(f"pose {source}", source, 0.09)
        self.velocity_source, self.reset_timeout = FRAME, JUMP_TIME
        self.error_time = 0.0  # each step of odometry has an error of its own
        self._place, self._turn = layout.add(Block(source, 3, 0.0)), layout.add(Block(source, 3, 0.0))
        self._scale = layout.add(Block(source, 1, SCALE_SD, memory=SCALE_MEMORY))
        self._mount, self._lever = (layout.add(Block(source, 3, sd)) for sd in (MOUNT_SD, LEVER_SD))
        self.delay_state = self._delay = layout.add(
            Block(source, 1, DELAY_SD, least=-LONGEST_DELAY, most=LONGEST_DELAY)
        )
        self._noise = LearnedNoise(0.05, LEAST_NOISE, 0.5)
        self._rot_world_frame = IDENTITY  # before the turn that the filter holds
        self._last: MountedPose | None = None
        self._resets = 0, 0  # of the filter's position and heading, when it was tied to them
        self._jumps, self._jump_time = 0.0, NEVER

    def copy(self) -> "DriftingPose":
        twin: DriftingPose = super().copy()
        twin._noise = copy(self._noise)
        return twin

    def check(self, sample: MountedPose, context: Context) -> str | None:
        if self.velocity_source is None and seconds(sample.t - self._jump_time) > TRIAL_TIME:
            self.velocity_source, self.status.active, self._jumps = FRAME, False, MOST_JUMPS - 1.0
            self._jump_time = sample.t
        return too_late(sample.t, context.filter)

    def start(self, sample: MountedPose, context: Context) -> list[Request]:
        self._last = None
        if context.track.is_known or self.velocity_source is None:
            return []
        return [Reset(VELOCITY, ZERO, UNKNOWN_SPEED**2)]

    def reset(self, sample: MountedPose, context: Context) -> list[Request]:
        """One that jumps again and again goes on trial: it is compared, but moves only its own states."""
        self._jumps = 1.0 + max(self._jumps - seconds(sample.t - self._jump_time) / TRIAL_TIME, 0.0)
        self._last, self._jump_time = None, sample.t
        if self._jumps > MOST_JUMPS:
            self.velocity_source = None
        return []

    def prepare(self, sample: MountedPose, context: Context) -> list[Request]:
        filter, last, self._last = context.filter, self._last, sample
        resets, self._resets = self._resets, (filter.position_resets, filter.heading_resets)
        # One in three dimensions may begin at the identity, which passes for planar.
        if (
            last is None
            or last.is_planar != sample.is_planar
            or resets != self._resets
            or vector.norm(filter.vector(self._turn)) > LARGEST_TURN
        ):
            return self._tie(sample, filter)
        step = quaternion.rotate(
            self._frame(filter), vector.subtract(sample.pose.position, last.pose.position)
        )
        # With its own step in the Jacobian, the filter would learn a heading and a scale from noise.
        ends = [self._moment_of(each, filter) for each in (sample, last)]
        new, old = (vector.add(then.position, self._sensor(sample, filter, then)[1]) for then in ends)
        expected = vector.subtract(new, old) if filter.age(last.t) < HISTORY_TIME else step
        jacobian = filter.blank_jacobian(3)
        jacobian.put_block(0, self._turn, matrix3.skew(vector.scale(expected, -1.0)))
        jacobian.put_column(0, self._scale, expected)
        turned = vector.norm(quaternion.difference(sample.pose.rotation, last.pose.rotation))
        way = vector.norm(expected)
        height_drift, tilt_drift = (SLOPE_DRIFT, 0.0) if sample.is_planar else (PLACE_DRIFT, TILT_DRIFT)
        return [
            *self._unchecked_scale(expected, context),
            Move(self._place, vector.scale(step, 1.0 + filter.value(self._scale)), jacobian),
            Widen(self._place, 2, PLACE_DRIFT**2 * way),
            Widen(self._place + 2, 1, height_drift**2 * way),
            Widen(self._turn, 2, tilt_drift**2 * (way + turned)),
            Widen(self._turn + 2, 1, YAW_DRIFT**2 * (way + turned)),
        ]

    def measure(self, sample: MountedPose, context: Context) -> Measurement:
        filter, then = context.filter, self._moment_of(sample, context.filter)
        rot_world_sensor, lever = self._sensor(sample, filter, then)
        to_world, own = quaternion.matrix_of(then.rot_world_body), zeros(6, NAVIGATION)
        own.put_block(0, ATTITUDE, matrix3.skew(vector.scale(lever, -1.0)))
        own.put_block(0, POSITION, UNIT)
        own.put_block(3, ATTITUDE, UNIT)
        jacobian, rate = (
            product(own, filter.jacobian_at(then)),
            quaternion.rotate(then.rot_world_body, then.rate_body),
        )
        for row, own_states, mount in ((0, self._place, self._lever), (3, self._turn, self._mount)):
            jacobian.put_block(row, own_states, matrix3.scale(UNIT, -1.0))
            jacobian.put_block(row, mount, to_world)
        # A speed within its own error says nothing of the delay.
        is_moving = vector.dot(then.velocity, then.velocity) > 4.0 * filter.variance(VELOCITY, 3)
        speed = vector.add(then.velocity, vector.cross(rate, lever))
        jacobian.put_column(0, self._delay, vector.scale(speed, -float(is_moving)))
        jacobian.put_column(3, self._delay, vector.scale(rate, -1.0))
        residual, noise = zeros(1, 6), zeros(6, 6)
        seen = quaternion.multiply(self._frame(filter), sample.pose.rotation)
        residual.put_vector(
            0, 0, vector.subtract(filter.vector(self._place), vector.add(then.position, lever))
        )
        residual.put_vector(0, 3, quaternion.difference(seen, rot_world_sensor))
        noise.put_block(0, 0, matrix3.diagonal(self._noise.variance))
        noise.put_block(3, 3, matrix3.scale(UNIT, ANGLE_NOISE**2))
        if sample.is_planar:  # of the angles it has only yaw
            residual.put(0, 3, quaternion.wrap(_yaw(seen) - _yaw(rot_world_sensor)))
            jacobian.array[3] = jacobian.array[5]
        measurement = Measurement(residual, jacobian, noise, self._reach(filter))
        return measurement.first(4 if sample.is_planar else 6)

    def learn(self, innovation: Innovation) -> None:
        if self.velocity_source is not None:
            self._noise.update(innovation)

    def why_unheeded(self) -> str | None:
        return _DIVERGES if self.velocity_source is None else None

    def why_unused(self) -> str | None:
        return self.why_unheeded()

    def learned(self, filter: FilterView) -> dict[str, str]:
        return {
            "scale": f"{1.0 + filter.value(self._scale):.3f}",
            "delay_ms": f"{1e3 * filter.value(self._delay):.0f}",
        }

    def evidence(self, innovation: Innovation, log_likelihood: float, context: Context) -> float:
        return log_likelihood if self.velocity_source is not None else 0.0

    def _unchecked_scale(self, step: Vector, context: Context) -> list[Request]:
        """An accelerometer cannot check the scale, so with nothing better its error goes into the way."""
        if context.velocity.in_world():
            return []
        jacobian = context.filter.blank_jacobian(3)
        jacobian.put_column(0, self._scale, step)
        return [Move(POSITION, ZERO, jacobian)]

    def _reach(self, filter: FilterView) -> Reach | None:
        if self.velocity_source is not None:
            return None
        states = filter.blank_jacobian(1)
        states.array[0, self._place : self._turn + 3] = 1.0
        return Reach(states, NOUGHT)

    def _moment_of(self, sample: MountedPose, filter: FilterView) -> Moment:
        return filter.moment(filter.age(sample.t) + filter.value(self._delay))

    def _frame(self, filter: FilterView) -> Quaternion:
        return quaternion.turned(self._rot_world_frame, filter.vector(self._turn))

    def _sensor(self, sample: MountedPose, filter: FilterView, then: Moment) -> tuple[Quaternion, Vector]:
        """Its attitude, and its way from the base frame, in the world."""
        mount = quaternion.turned(sample.mount.rotation, filter.vector(self._mount))
        lever = vector.add(sample.mount.position, filter.vector(self._lever))
        return quaternion.multiply(then.rot_world_body, mount), quaternion.rotate(then.rot_world_body, lever)

    def _tie(self, sample: MountedPose, filter: FilterView) -> list[Request]:
        """Takes the frame as lying wherever this pose agrees with the estimate."""
        then = self._moment_of(sample, filter)
        rot_world_sensor, lever = self._sensor(sample, filter, then)
        if sample.is_planar:
            rot_world_sensor = quaternion.about_z(_yaw(rot_world_sensor))
        self._rot_world_frame = quaternion.multiply(
            rot_world_sensor, quaternion.inverse(sample.pose.rotation)
        )
        return [
            Reset(
                self._place,
                vector.add(then.position, lever),
                UNKNOWN_DISTANCE**2 + 1e2 * filter.variance(POSITION, 3),
            ),
            Reset(self._turn, (0.0, 0.0), 0.0 if sample.is_planar else UNTIED_TURN_SD**2),
            Reset(self._turn + 2, (0.0,), UNTIED_TURN_SD**2),
        ]


def _yaw(rotation: Quaternion) -> float:
    return quaternion.to_euler(rotation)[2]
