# Compiled by Cython.
"""One filter with its aids."""

from copy import copy
from math import radians
from typing import Any

from attitude_fusion.estimation.aiding.aid import Aid, Context
from attitude_fusion.estimation.aiding.body_velocity import MOUNT_YAW_SD
from attitude_fusion.estimation.aiding.corrector import Corrector
from attitude_fusion.estimation.aiding.sources import Aiding
from attitude_fusion.estimation.heading import Heading, YawAlignment
from attitude_fusion.estimation.imu_errors import ImuErrors
from attitude_fusion.estimation.motion.bounded_velocity import BoundedVelocity
from attitude_fusion.estimation.motion.model import MotionModel
from attitude_fusion.estimation.motion.monitor import MotionMonitor
from attitude_fusion.estimation.motion.no_sideslip import NoSideslip
from attitude_fusion.estimation.motion.rest import KNOWN_SPEED_SD, RestDetector
from attitude_fusion.estimation.motion.standstill import ZeroVelocity, ZeroYawRate
from attitude_fusion.estimation.motion.steered import Steered
from attitude_fusion.estimation.motion.vehicle import (
    CARRIED,
    HOVERING,
    ROLLING,
    Vehicle,
    never_slips,
    possible_vehicles,
)
from attitude_fusion.estimation.mount_yaw import widened_prior
from attitude_fusion.estimation.reckoning import Reckoning
from attitude_fusion.estimation.recovery import Recovery
from attitude_fusion.estimation.startup import MOVING_TILT_SD, Start
from attitude_fusion.estimation.timing import HISTORY_TIME, STEP
from attitude_fusion.estimation.track import Track
from attitude_fusion.estimation.velocity import BODY, FRAME, START_SPEED_SD, WORLD, VelocityAiding
from attitude_fusion.estimation.yaw_reference import TRUE
from attitude_fusion.geometry.earth import STANDARD_GRAVITY
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.increments import Increment
from attitude_fusion.kernel.layout import ATTITUDE, VELOCITY, YAW, Layout
from attitude_fusion.kernel.prediction import fuse_predictions
from attitude_fusion.kernel.samples import ImuSample
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.samples import GIVEN_POSE, PLACE, RETRACTION, Place

MISLED_TILT_SD = radians(2.0)  # by a wrong model of motion
LARGEST_NOISE_STEP = 1.0  # m/s: a larger correction is a new start, not noise


class Navigator:
    """One hypothesis. It predicts, and decides which sensors and which models of motion correct it."""

    def __init__(self, settings: Settings, aiding: Aiding, start: Start, smooth: bool) -> None:
        steps = round(HISTORY_TIME / STEP)
        self.filter = Filter(start.t, start.rot_world_body, STANDARD_GRAVITY, steps, LARGEST_NOISE_STEP)
        filter, self._makers = self.filter, aiding.makers
        self._full: bool = settings.filter.preset == "full"
        self.imu_errors = ImuErrors(filter, settings.filter, settings.imus_per_filter)
        self.vehicles: list[Vehicle] = possible_vehicles(settings.filter)
        self.model: MotionModel = _model_of(self.vehicles[0], filter.layout)
        self._zero_velocity, self._zero_yaw_rate = ZeroVelocity(), ZeroYawRate()
        self._never_slips = never_slips(settings.filter)
        self._no_sideslip: NoSideslip | None = None  # once the velocity is measured in the world
        filter.grow()
        filter.journal = () if smooth else None
        filter.widen(ATTITUDE, 2, start.tilt_sd**2)
        filter.widen(YAW, 1, start.yaw_sd**2)
        filter.widen(VELOCITY, 3, START_SPEED_SD**2)
        self.sensors: dict[str, Aid] = {}  # those that have been heard from, by source
        self.aids: list[Aid] = self._all_aids()
        self.heading, self.velocity = Heading(filter, start.reference), VelocityAiding(filter)
        self.rest, self.track = RestDetector(filter, self.velocity), Track(filter, self.velocity)
        self.recovery = Recovery(filter, self.heading, self.velocity, self.imu_errors)
        self.corrector = Corrector(filter, self.imu_errors)
        self.place: Place | None = None
        self._mount_variance: float = MOUNT_YAW_SD**2
        self.log_likelihood = 0.0  # of its hypothesis, against the others in the bank
        self.heading.set_declination(settings.declination, with_velocity=True)

    def copy(self) -> "Navigator":
        twin: Navigator = copy(self)
        twin.filter = filter = self.filter.copy()
        twin.imu_errors, twin.heading = self.imu_errors.copy(filter), self.heading.copy(filter)
        twin.velocity = self.velocity.copy(filter)
        twin.rest, twin.track = self.rest.copy(filter, twin.velocity), self.track.copy(filter, twin.velocity)
        twin.recovery = self.recovery.copy(filter, twin.heading, twin.velocity, twin.imu_errors)
        twin.model, twin.corrector = self.model.copy(), self.corrector.copy(filter, twin.imu_errors)
        twin._no_sideslip = None if self._no_sideslip is None else self._no_sideslip.copy()
        twin._zero_velocity, twin._zero_yaw_rate = self._zero_velocity.copy(), self._zero_yaw_rate.copy()
        twin.sensors = {source: aid.copy() for source, aid in self.sensors.items()}
        twin.aids = twin._all_aids()
        return twin

    def can_sense_heading(self) -> bool:
        tied: bool = self.velocity.is_tied() or (
            self._no_sideslip is not None and self._no_sideslip.may_show_heading
        )
        return not self.rest.at_rest and (tied or not self.rest.calm)

    def score(self) -> float:
        """A heading along which the vehicle travels is likelier than another."""
        if self._no_sideslip is not None and self.velocity.in_world():
            # A wrong heading fakes a bias, so of its size only what rest has shown still counts.
            return self.log_likelihood + self.imu_errors.odds_at_rest + max(self._no_sideslip.log_odds, 0.0)
        return self.log_likelihood + self._bias_odds()

    def heading_conflict(self) -> float:
        """While one aid of north is content, it is the others that are wrong."""
        aid: Aid
        least = -1.0
        for aid in self.aids:
            if aid.north is not None and aid.status.used and (least < 0.0 or aid.heading_conflict < least):
                least = aid.heading_conflict
        return 0.0 if self.heading.confirmed else max(least, 0.0)

    def context(self, motion: MotionMonitor) -> Context:
        return Context(
            self.filter,
            motion,
            self.heading,
            self.velocity,
            self.rest,
            self.track,
            self.place,
            self.model.vehicle,
        )

    def predict(self, increments: list[Increment], motion: MotionMonitor) -> None:
        """One increment for methods 1 and 3; one per IMU for method 2."""
        aid: Aid
        filter = self.filter
        step = fuse_predictions([filter.predict(each) for each in increments])
        self.imu_errors.see_step(step)
        if not self._full:
            filter.advance(step, step.angle_variance, step.velocity_variance)
            return
        self.corrector.advance(step.dt)
        unexplained = vector.uniform(step.dt * self.recovery.angle_noise() ** 2)
        angle_variance = vector.add(motion.gyro.variance(step.angle_variance, step.dt), unexplained)
        filter.advance(step, angle_variance, motion.accel.variance(step.velocity_variance, step.dt))
        if self.recovery.mend_lost_turn(step):
            self._stop_aids("the gyro missed a turn")
        if self.recovery.is_blind():
            return
        if motion.weightless_time and not self.velocity.in_world():
            # Gravity may only have been removed by the driver, so the fall is not believed.
            filter.reset(VELOCITY, ZERO, START_SPEED_SD**2)
        elif not motion.weightless_time and self.recovery.mend_lost_tilt(
            step, motion, self.rest.is_seen_moving
        ):
            self._start_aids_over("the tilt was lost")
        context, witnesses = self.context(motion), []
        for aid in self.aids:
            witness = aid.witness(context)
            if witness is not None:
                witnesses.append(witness)
        self.rest.update(step, motion, witnesses)
        if self.rest.was_imagined:
            self.imu_errors.unlearn_rest(self.rest.bias_before)
            filter.widen(ATTITUDE, 2, MOVING_TILT_SD**2)
        window = self._zero_yaw_rate.average(
            step.dt, vector.largest(angle_variance), motion, self.rest.at_rest, witnesses
        )
        if window is not None:
            self.log_likelihood += self.corrector.assume(self._zero_yaw_rate, window, context)
            has_gps: bool = self._no_sideslip is not None
            if self._zero_yaw_rate.status.used == 1 and not has_gps:
                self.imu_errors.keep_first_rest()

    def meet(self, samples: dict[str, list[Any]]) -> None:
        """A sensor gets its aid, and its states, when it is first heard from."""
        for source in samples:
            if source not in self.sensors and source in self._makers:
                self.sensors[source] = self._makers[source](self.filter.layout)
                self.sensors = {name: self.sensors[name] for name in self._makers if name in self.sensors}
                if self.sensors[source].velocity_source is WORLD and self._no_sideslip is None and self._full:
                    self._no_sideslip = NoSideslip(self.filter.layout, self._never_slips)
                self.aids = self._all_aids()
                self.filter.grow()

    def correct(self, samples: dict[str, list[Any]], motion: MotionMonitor, seeks_heading: bool) -> None:
        """`samples` are those of this step, by source."""
        aid: Aid
        if PLACE in samples:
            self.place = place = samples[PLACE][-1]
            self.filter.gravity = place.gravity
            self.heading.set_declination(place.declination, self.velocity.is_in_body())
        if GIVEN_POSE in samples:
            self._take_pose(samples[GIVEN_POSE][-1])
        if self.recovery.is_blind():
            return
        context, has_height = self.context(motion), False
        for source, aid in self.sensors.items():
            if source in samples:
                evidence = self.corrector.hear(aid, samples[source], context)
                # A frame that turns with each heading cannot tell them apart, and would drown what GPS says.
                if not (seeks_heading and aid.velocity_source is FRAME):
                    self.log_likelihood += evidence
        if RETRACTION in samples:
            self.recovery.start_over(ZERO)
            self._start_aids_over("an aid was found wrong")
        if self._full:
            self._assume_motion(context, seeks_heading)
        if self.imu_errors.is_large and self.rest.at_rest and not seeks_heading:
            self.imu_errors.odds_at_rest = self._bias_odds()
        for aid in self.aids:
            if aid.status.active and self.filter.age(aid.usable_time) > aid.timeout:
                self._stop(aid, "went silent" if aid.checked_time == aid.usable_time else aid.status.reason)
            has_height = has_height or (aid.gives_height and aid.status.active)
        if self.heading.confirmed:
            self._mount_variance = widened_prior(self.filter, self._mount_variance)
        if self.rest.at_rest or self.velocity.is_aided():  # a wrong model of motion also pulls the bias
            self.imu_errors.widen_accel_bias()
        self.track.update(has_height)

    def hypothesis(self, angle: float, yaw_sd: float) -> "Navigator":
        """A copy whose heading is turned."""
        rival = self.copy()
        rival.heading.suppose(angle, yaw_sd, self.velocity.is_in_body())
        if rival._no_sideslip is not None:
            rival._no_sideslip.forget()
        return rival

    def as_vehicle(self, vehicle: Vehicle) -> "Navigator":
        """A copy with another model of motion. What the old one has taught it may be wrong."""
        rival = self.copy()
        rival._become(vehicle)
        if self.model.status.active and not self.track.is_known:
            rival.filter.widen(ATTITUDE, 2, MISLED_TILT_SD**2)
            context = rival.context(MotionMonitor())
            rival.corrector.grant(rival.model, rival.model.reset(None, context), context)
        return rival

    def cross_gap(self, sample: ImuSample, reckoning: Reckoning | None) -> None:
        if reckoning is not None:
            self.recovery.reckon_gap(reckoning)
        if reckoning is not None or not self.recovery.bridge_gap(sample):
            self._stop_aids("the IMU data had a gap")
        self.track.update(False)

    def _take_pose(self, given: Any) -> None:
        turn = quaternion.wrap(given.yaw - quaternion.to_euler(self.filter.rot_world_body)[2])
        self.heading.align(YawAlignment(turn, TRUE, given.yaw_sd), "set_pose", True)
        self.track.place(given.position, given.position_sd**2)

    def _all_aids(self) -> list[Aid]:
        assumed = (
            [self.model, self._zero_velocity, self._zero_yaw_rate, self._no_sideslip] if self._full else []
        )
        return [*self.sensors.values(), *filter(None, assumed)]

    def _bias_odds(self) -> float:
        """A disturbed compass can fake a bias about the vertical, so only rest or the wheels prove one."""
        is_proven: bool = self._zero_yaw_rate.status.used > 0 or self.velocity.is_tied()
        unproven = ZERO if is_proven else quaternion.up_in_body(self.filter.rot_world_body)
        return self.imu_errors.log_odds(unproven)

    def _become(self, vehicle: Vehicle) -> None:
        status, self.model = self.model.status, _model_of(vehicle, self.filter.layout)
        self.model.status, status.active = status, False
        self.aids = self._all_aids()
        self.filter.grow()

    def _assume_motion(self, context: Context, seeks_heading: bool) -> None:
        is_aided, no_sideslip = self.velocity.is_aided(), self._no_sideslip
        rolls: bool = self.velocity.is_measured(BODY) or (
            is_aided and no_sideslip is not None and no_sideslip.rolls
        )
        if rolls and self.model.vehicle is not ROLLING and ROLLING in self.vehicles:
            self._become(ROLLING)
        is_steered: bool = isinstance(self.model, Steered)
        self._zero_velocity.is_sure = is_steered or is_aided
        self.filter.velocity_in_body = is_steered and self.velocity.is_in_body()
        # A steady cruise feels like rest, so a vehicle that may be cruising is only held to its speed.
        # So is one whose heading is sought, since a creep taken for rest would count against the right one.
        can_cruise: bool = (is_steered or self.velocity.in_world()) and not self.velocity.is_tied()
        if self.rest.at_rest and not (can_cruise and (seeks_heading or _may_travel(self.filter))):
            self.log_likelihood += self.corrector.assume(self._zero_velocity, None, context)
        if not (is_aided or context.motion.weightless_time or (self.rest.at_rest and not is_steered)):
            self.log_likelihood += self.corrector.assume(self.model, None, context)
        if no_sideslip is not None and no_sideslip.applies(context):
            self.log_likelihood += self.corrector.assume(no_sideslip, None, context)

    def _stop(self, aid: Aid, reason: str) -> None:
        aid.status.active, aid.status.reason = False, reason
        self.velocity.forget_misfit(aid.status.name)

    def _start_aids_over(self, reason: str) -> None:
        self._stop_aids(reason)
        for aid in self.aids:
            aid.start_over()

    def _stop_aids(self, reason: str) -> None:
        for aid in self.aids:
            self._stop(aid, reason)


def _may_travel(filter: Filter) -> bool:
    return vector.norm(filter.vector(VELOCITY)) ** 2 + filter.variance(VELOCITY, 3) > KNOWN_SPEED_SD**2


def _model_of(vehicle: Vehicle, layout: Layout) -> MotionModel:
    return (
        BoundedVelocity(vehicle, layout)
        if vehicle is CARRIED or vehicle is HOVERING
        else Steered(vehicle, layout)
    )
