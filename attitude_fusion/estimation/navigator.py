"""One filter with its aids."""

from collections.abc import Sequence
from math import hypot, radians
from typing import Any

from attitude_fusion.estimation.aiding.aid import Aid
from attitude_fusion.estimation.aiding.no_sideslip import NoSideslip
from attitude_fusion.estimation.aiding.rest import ZeroVelocity, ZeroYawRate, is_at_rest
from attitude_fusion.estimation.aiding.sensors import sensor_aids
from attitude_fusion.estimation.aiding.situation import Heading, Situation
from attitude_fusion.estimation.aiding.steady_speed import SteadySpeed
from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.imu_errors import ImuErrors
from attitude_fusion.estimation.increments import Increment
from attitude_fusion.estimation.motion import MotionMonitor
from attitude_fusion.estimation.prediction import fuse_predictions, predict
from attitude_fusion.estimation.recovery import Recovery
from attitude_fusion.estimation.smoother import Journal
from attitude_fusion.estimation.state import START_SPEED_SD, TILT, VELOCITY, YAW, StateLayout
from attitude_fusion.geometry import vector
from attitude_fusion.geometry.types import Quaternion
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.samples import SECOND, AidSample, MagSample, PlaceSample, Retraction

SETTLING_TIME = 4.0  # seconds that a calm start may keep GPS waiting
START_TILT_SD = radians(3.0)
MOVING_START_TILT_SD = radians(10.0)
START_YAW_SD = radians(20.0)


class Navigator:
    def __init__(
        self,
        settings: Settings,
        t: int,
        rot_world_body: Quaternion,
        *,
        has_north: bool,
        quiet: bool,
        smooth: bool,
    ) -> None:
        layout = StateLayout(settings.filter)
        self._settled = t + SETTLING_TIME * SECOND
        self._full = settings.filter.preset == "full"
        self._steady_speed = SteadySpeed()
        self._zero_velocity, self._zero_yaw_rate = ZeroVelocity(), ZeroYawRate()
        self._no_sideslip = NoSideslip(layout) if settings.filter.no_sideslip else None
        self.sensors = sensor_aids(settings, layout)
        self.aids: list[Aid[Any]] = list(self.sensors.values())
        if self._full:
            self.aids += [self._steady_speed, self._zero_velocity, self._zero_yaw_rate]
            self.aids += [self._no_sideslip] if self._no_sideslip else []
        self.filter = Filter(layout, t, rot_world_body, Journal() if smooth else None)
        self.imu_errors = ImuErrors(self.filter, settings.imus_per_filter)
        self.situation = Situation(Heading.MAGNETIC if has_north else Heading.RELATIVE)
        self.recovery = Recovery(self.filter, self.situation, self.imu_errors, self.aids)
        for aid in self.aids:
            aid.attach(self.filter, self.situation)
        self.filter.widen(TILT, (START_TILT_SD if quiet else MOVING_START_TILT_SD) ** 2)
        self.filter.widen(slice(YAW, YAW + 1), START_YAW_SD**2 if has_north else 1e-8)
        self.filter.widen(VELOCITY, START_SPEED_SD**2)
        self._set_declination(settings.declination)

    @property
    def can_sense_heading(self) -> bool:
        return not self.situation.at_rest and (self._no_sideslip is not None or not self.situation.calm)

    def predict(self, increments: Sequence[Increment], motion: MotionMonitor) -> None:
        """One increment for methods 1 and 3; one per IMU for method 2."""
        filter, situation = self.filter, self.situation
        step = fuse_predictions([predict(filter.rot_world_body, filter.state, each) for each in increments])
        self.imu_errors.see_step(step)
        if not self._full:
            filter.advance(step)
            return
        angle, velocity = motion.variances(step.angle_variance, step.velocity_variance, step.dt)
        angle = vector.add(angle, (1.0, 1.0, 1.0), step.dt * self.recovery.angle_noise**2)
        step = step._replace(angle_variance=angle, velocity_variance=velocity)
        filter.advance(step)
        if motion.weightless_time and not situation.velocity_from_gps:
            # Gravity may only have been removed by the driver, so the fall is not believed.
            filter.reset(VELOCITY, 0.0, START_SPEED_SD**2)
        elif not motion.weightless_time:
            self.recovery.watch_tilt(step, motion)
        speed_variance = float(filter.covariance[VELOCITY, VELOCITY].trace())
        situation.at_rest = is_at_rest(
            motion, hypot(*filter.velocity), speed_variance, situation.velocity_from_gps
        )
        situation.calm = motion.calm
        situation.settling = motion.calm and filter.t < self._settled and not situation.velocity_from_gps
        self._zero_yaw_rate.see_step(step, motion)

    def correct(self, samples: Sequence[tuple[str, AidSample]], motion: MotionMonitor) -> None:
        t = self.filter.t
        for source, sample in samples:
            if isinstance(sample, PlaceSample):
                self.situation.place, self.filter.gravity = sample, sample.gravity
                self._set_declination(sample.declination)
            elif isinstance(sample, Retraction):
                self.recovery.start_over("an aid was found wrong")
            elif source in self.sensors:
                if isinstance(sample, MagSample):
                    self._zero_yaw_rate.see_field(source, sample, motion)
                self.sensors[source].process(sample.t, sample)
        if self._full:
            if self.situation.at_rest:
                self._zero_velocity.process(t, None)
            elif not self.situation.has_gps_at(t) and not motion.weightless_time:
                self._steady_speed.process(t, motion)
            if self._no_sideslip:
                self._no_sideslip.process(t, motion)
        for aid in self.aids:
            aid.expire(t)

    def _set_declination(self, declination: float | None) -> None:
        situation = self.situation
        if declination is not None:
            situation.declination = declination
            if situation.heading is Heading.MAGNETIC:
                self.filter.turn(-declination, None, with_velocity=not situation.velocity_from_gps)
                situation.heading = Heading.TRUE
