"""One filter with its aids."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

from attitude_fusion.estimation.aid import IN_USE, Aid, Aiding, Context
from attitude_fusion.estimation.constraints.bounded_velocity import BoundedVelocity
from attitude_fusion.estimation.constraints.no_sideslip import NoSideslip
from attitude_fusion.estimation.constraints.standstill import ZeroVelocity, ZeroYawRate
from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.heading import Heading, YawAlignment
from attitude_fusion.estimation.imu_errors import ImuErrors
from attitude_fusion.estimation.increments import Increment
from attitude_fusion.estimation.kalman import Innovation
from attitude_fusion.estimation.motion import MotionMonitor
from attitude_fusion.estimation.prediction import fuse_predictions, predict
from attitude_fusion.estimation.recovery import Recovery
from attitude_fusion.estimation.rest import RestDetector
from attitude_fusion.estimation.smoother import Journal
from attitude_fusion.estimation.startup import MOVING_TILT_SD, Start
from attitude_fusion.estimation.state import START_SPEED_SD, TILT, VELOCITY, YAW, StateLayout
from attitude_fusion.estimation.velocity import VelocityAiding, VelocitySource
from attitude_fusion.geometry import vector
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.samples import PLACE, RETRACTION, SECOND, ImuSample, Place


class Navigator:
    """It predicts, asks each aid for its measurement, and passes what they find to the owner of each fact."""

    def __init__(self, settings: Settings, aiding: Aiding, start: Start, *, smooth: bool) -> None:
        layout = StateLayout(settings.filter)
        self._full = settings.filter.preset == "full"
        self._bounded_velocity = BoundedVelocity(layout)
        self._zero_velocity, self._zero_yaw_rate = ZeroVelocity(), ZeroYawRate()
        self._no_sideslip = NoSideslip(layout, settings.filter.no_sideslip)
        self.sensors = {aid.status.source: aid for aid in aiding.make_aids(layout)}
        self.aids: list[Aid[Any]] = list(self.sensors.values())
        if self._full:
            self.aids += [self._bounded_velocity, self._zero_velocity, self._zero_yaw_rate, self._no_sideslip]
        self.filter = filter = Filter(layout, start.t, start.rot_world_body, Journal() if smooth else None)
        filter.widen(TILT, MOVING_TILT_SD**2)
        filter.widen(slice(YAW, YAW + 1), start.yaw_sd**2)
        filter.widen(VELOCITY, START_SPEED_SD**2)
        self.heading, self.velocity = Heading(filter, start.reference), VelocityAiding(filter)
        self.rest = RestDetector(filter, self.velocity)
        self.imu_errors = ImuErrors(filter, settings.imus_per_filter)
        self.recovery = Recovery(filter, self.heading, self.velocity, self.imu_errors)
        self.place: Place | None = None
        self.log_likelihood = 0.0  # of its heading, against the others in the bank
        self.heading.set_declination(settings.declination, with_velocity=True)

    @property
    def can_sense_heading(self) -> bool:
        tied = self.velocity.is_measured(VelocitySource.BODY) or self._no_sideslip.may_show_heading
        return not self.rest.at_rest and (tied or not self.rest.calm)

    @property
    def score(self) -> float:
        """A heading along which the vehicle travels is likelier than another."""
        return self.log_likelihood + self._no_sideslip.credit

    @property
    def heading_doubt(self) -> float:
        """While one aid of north is content, it is the others that are wrong."""
        if self.heading.confirmed:
            return 0.0
        return min(
            (aid.heading_doubt for aid in self.sensors.values() if aid.north and aid.status.used), default=0.0
        )

    def context(self, motion: MotionMonitor) -> Context:
        return Context(self.filter, motion, self.heading, self.velocity, self.rest, self.place)

    def predict(self, increments: Sequence[Increment], motion: MotionMonitor) -> None:
        """One increment for methods 1 and 3; one per IMU for method 2."""
        filter = self.filter
        step = fuse_predictions([predict(filter.rot_world_body, filter.state, each) for each in increments])
        self.imu_errors.see_step(step)
        if not self._full:
            filter.advance(step)
            return
        stated = step
        angle, velocity = motion.variances(step.angle_variance, step.velocity_variance, step.dt)
        angle = vector.add(angle, (1.0, 1.0, 1.0), step.dt * self.recovery.angle_noise**2)
        step = step._replace(angle_variance=angle, velocity_variance=velocity)
        filter.variance_rate[YAW] = motion.yaw_noise**2
        filter.advance(step)
        if self.recovery.mend_lost_turn(stated):
            self._stop_aids("the gyro ran out of range")
        if self.recovery.is_blind:
            return
        if motion.weightless_time and not self.velocity.in_world:
            # Gravity may only have been removed by the driver, so the fall is not believed.
            filter.reset(VELOCITY, 0.0, START_SPEED_SD**2)
        elif not motion.weightless_time and self.recovery.mend_lost_tilt(step, motion):
            self._start_aids_over("the tilt was lost")
        context = self.context(motion)
        witnesses = [seen for aid in self.sensors.values() if (seen := aid.witness(context))]
        self.rest.update(step, motion, witnesses)
        self.imu_errors.review_gyro_bias(is_plain=self.rest.at_rest or self.velocity.is_aided)
        if window := self._zero_yaw_rate.average(step, motion, self.rest.at_rest):
            self._fuse(self._zero_yaw_rate, filter.t, window._replace(witnesses=witnesses), context)

    def correct(self, samples: Mapping[str, Any], motion: MotionMonitor) -> None:
        """`samples` holds at most one of each source."""
        t = self.filter.t
        if place := samples.get(PLACE):
            self.place, self.filter.gravity = place, place.gravity
            self.heading.set_declination(place.declination, with_velocity=not self.velocity.in_world)
        if self.recovery.is_blind:
            return
        context = self.context(motion)
        for source, aid in self.sensors.items():
            if sample := samples.get(source):
                self._align(aid, aid.observe(sample, context))
                self._fuse(aid, sample.t, sample, context)
        if RETRACTION in samples:
            self.recovery.start_over()
            self._start_aids_over("an aid was found wrong")
        if self._full:
            if self.rest.at_rest:
                self._fuse(self._zero_velocity, t, None, context)
            elif not self.velocity.is_aided and not motion.weightless_time:
                self._fuse(self._bounded_velocity, t, None, context)
            if self._no_sideslip.applies(context):
                self._fuse(self._no_sideslip, t, None, context)
        for aid in self.aids:
            if aid.status.active and t - aid.usable_time > aid.timeout * SECOND:
                self._stop(aid, "went silent" if aid.checked_time == aid.usable_time else aid.status.reason)

    def hypothesis(self, angle: float, yaw_sd: float) -> "Navigator":
        """A copy whose heading is turned."""
        rival = deepcopy(self)
        rival.heading.suppose(angle, yaw_sd, with_velocity=not self.velocity.in_world)
        rival._no_sideslip.forget()
        return rival

    def cross_gap(self, sample: ImuSample) -> None:
        if not self.recovery.bridge_gap(sample):
            self._stop_aids("the IMU data had a gap")

    def _fuse(self, aid: Aid[Any], t: int, sample: Any, context: Context) -> None:
        """The life of every aid: check, start or reset, measure, update."""
        status = aid.status
        if not aid.take_turn(t):
            return
        if reason := aid.check(sample, context):
            status.refuse(reason)
            return
        aid.usable_time = t
        if not status.active:
            self._adopt(aid, aid.start(sample, context))
            status.active, aid.accepted_time = True, t
        elif t - aid.accepted_time > aid.reset_timeout * SECOND:
            self._adopt(aid, aid.reset(sample, context))
            status.resets, aid.accepted_time = status.resets + 1, t
        measurement = aid.measure(sample, context)
        if not (measurement and self._record(aid, self.filter.correct(measurement), context)):
            status.refuse("disagrees with the estimate")
        elif reason := aid.why_unheeded():
            status.refuse(reason)
        else:
            status.used, status.reason, aid.accepted_time = status.used + 1, IN_USE, t
            self.heading.record(status.source, aid.north)

    def _adopt(self, aid: Aid[Any], alignment: YawAlignment | None) -> None:
        if aid.velocity_source:
            self.velocity.hand_to(aid.velocity_source, at_rest=self.rest.at_rest)
        self._align(aid, alignment)

    def _align(self, aid: Aid[Any], alignment: YawAlignment | None) -> None:
        if alignment:
            self.heading.align(alignment, f"the {aid.status.name}", with_velocity=not self.velocity.in_world)

    def _record(self, aid: Aid[Any], innovation: Innovation, context: Context) -> bool:
        aid.status.sigmas = innovation.sigmas
        aid.status.residuals += 1
        aid.status.log_likelihood += innovation.log_likelihood
        aid.learn(innovation)
        self.log_likelihood += aid.heading_evidence(innovation, context)
        if aid.velocity_source:
            self.velocity.record(aid.status.name, aid.velocity_source, innovation, aid.dt)
        return innovation.accepted

    def _stop(self, aid: Aid[Any], reason: str) -> None:
        aid.status.active, aid.status.reason = False, reason
        self.velocity.forget_misfit(aid.status.name)

    def _start_aids_over(self, reason: str) -> None:
        self._stop_aids(reason)
        for aid in self.aids:
            aid.start_over()

    def _stop_aids(self, reason: str) -> None:
        for aid in self.aids:
            self._stop(aid, reason)
