"""One filter with its aids."""

from collections.abc import Sequence
from math import hypot, inf, radians
from typing import Any

from attitude_fusion.estimation.aiding.aid import Aid
from attitude_fusion.estimation.aiding.barometer import Barometer
from attitude_fusion.estimation.aiding.carrier_phase import CarrierPhase
from attitude_fusion.estimation.aiding.compass import Compass
from attitude_fusion.estimation.aiding.external_attitude import ExternalAttitude
from attitude_fusion.estimation.aiding.gps_position import GpsPosition
from attitude_fusion.estimation.aiding.gps_velocity import GpsVelocity
from attitude_fusion.estimation.aiding.no_sideslip import NoSideslip
from attitude_fusion.estimation.aiding.rest import ZeroVelocity, ZeroYawRate, is_at_rest
from attitude_fusion.estimation.aiding.situation import Heading, Situation
from attitude_fusion.estimation.aiding.steady_speed import SteadySpeed
from attitude_fusion.estimation.aiding.sun import Sun
from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.imu_errors import ImuErrors
from attitude_fusion.estimation.increments import Increment
from attitude_fusion.estimation.motion import WEIGHTLESS, MotionMonitor
from attitude_fusion.estimation.prediction import Prediction, fuse_predictions, predict
from attitude_fusion.estimation.smoother import Journal
from attitude_fusion.estimation.state import (
    ATTITUDE,
    POSITION,
    TILT,
    VELOCITY,
    YAW,
    StateLayout,
)
from attitude_fusion.estimation.tilt_watch import TiltWatch, levelling_of
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import ZERO, Quaternion, Vector
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.samples import SECOND, AidSample, ImuSample, MagSample, PlaceSample, Retraction

COAST_TIME = 10.0  # seconds on the IMU alone after GPS stops
SETTLING_TIME = 4.0  # seconds that a calm start may keep GPS waiting
START_TILT_SD = radians(3.0)
MOVING_START_TILT_SD = radians(10.0)
LOST_TILT_SD = radians(20.0)
START_YAW_SD = radians(20.0)
START_SPEED_SD = 1.0
UNSETTLED_TIME, UNSETTLED_NOISE = 10.0, radians(6.0)  # seconds, and per √s at first
STILL_RATE = radians(1.0)
LEVELLING_SHARE = 0.6
SHORT_GAP = 1.0  # seconds
UNSEEN_RATE, UNSEEN_ACCELERATION = 0.3, 3.0  # rad/s and m/s², during a short gap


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
        self._tilt_watch, self._unsettled_until = TiltWatch(), -inf
        self._settled = t + SETTLING_TIME * SECOND
        self._full = settings.filter.preset == "full"
        self._steady_speed, self._zero_velocity, self._zero_yaw_rate = (
            SteadySpeed(),
            ZeroVelocity(),
            ZeroYawRate(),
        )
        self._no_sideslip = NoSideslip(layout) if settings.filter.no_sideslip else None
        self.sensors: dict[str, Aid[Any]]
        if self._full:
            self.sensors = {
                "gps.velocity": GpsVelocity(layout, settings.gps.delay),
                "gps.fix": GpsPosition(layout, settings.gps.delay),
                "baro": Barometer(layout),
                **{name: Compass(name, layout) for name in settings.compasses},
            }
            if settings.external.topic:
                self.sensors["external"] = ExternalAttitude()
            if settings.phase.topic:
                self.sensors["phase"] = CarrierPhase(layout, settings.phase)
            if settings.sun.topic or settings.sun.cell_topics:
                self.sensors["sun"] = Sun(settings.sun.sd)
        else:
            self.sensors = {"gps.velocity": GpsVelocity(layout, settings.gps.delay or 0.0, as_stated=True)}
        self.aids: list[Aid[Any]] = list(self.sensors.values())
        if self._full:
            self.aids += [self._steady_speed, self._zero_velocity, self._zero_yaw_rate]
            self.aids += [self._no_sideslip] if self._no_sideslip else []
        self.filter = Filter(layout, t, rot_world_body, Journal() if smooth else None)
        self.imu_errors = ImuErrors(self.filter, settings.imus_per_filter)
        self.situation = Situation(Heading.MAGNETIC if has_north else Heading.RELATIVE)
        for aid in self.aids:
            aid.attach(self.filter, self.situation)
        self.filter.widen(TILT, (START_TILT_SD if quiet else MOVING_START_TILT_SD) ** 2)
        self.filter.widen(slice(YAW, YAW + 1), START_YAW_SD**2 if has_north else 1e-8)
        self.filter.widen(VELOCITY, START_SPEED_SD**2)
        self._set_declination(settings.declination)

    @property
    def is_levelling(self) -> bool:
        """Just after a restart in motion, GPS residuals speak of the tilt and not of the heading."""
        return self._unsettled_until - self.filter.t > LEVELLING_SHARE * UNSETTLED_TIME * SECOND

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
        if filter.t < self._unsettled_until:
            # Far from the truth the linear model is too sure of itself, so it is kept open for a while.
            left = (self._unsettled_until - filter.t) / SECOND / UNSETTLED_TIME
            angle = vector.add(angle, (1.0, 1.0, 1.0), step.dt * (UNSETTLED_NOISE * left * left) ** 2)
        step = step._replace(angle_variance=angle, velocity_variance=velocity)
        filter.advance(step)
        if motion.weightless_time and not situation.velocity_from_gps:
            # Gravity may only have been removed by the driver, so the fall is not believed.
            filter.reset(VELOCITY, 0.0, START_SPEED_SD**2)
        elif not motion.weightless_time:
            self._watch_tilt(step, motion)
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
                self.imu_errors.forget()
                self._level(ZERO, "an aid was found wrong")
            elif source in self.sensors:
                if isinstance(sample, MagSample):
                    self._zero_yaw_rate.see_field(source, sample, motion)
                self.sensors[source].process(sample.t, sample)
        if self._full:
            if self.situation.at_rest:
                self._zero_velocity.process(t, None)
            elif t - self.situation.gps_time > COAST_TIME * SECOND and not motion.weightless_time:
                self._steady_speed.process(t, motion)
            if self._no_sideslip:
                self._no_sideslip.process(t, motion)
        for aid in self.aids:
            aid.expire(t)

    def skip_to(self, sample: ImuSample) -> None:
        """Crosses a gap in the IMU data.

        The biases still hold after it, and the attitude only if it was short.
        """
        filter = self.filter
        gap, filter.t = (sample.t - filter.t) / SECOND, sample.t
        filter.history.clear()
        filter.state[POSITION] += gap * filter.state[VELOCITY] * (gap < SHORT_GAP)
        if gap < SHORT_GAP:
            filter.widen(ATTITUDE, (gap * max(hypot(*sample.gyro), UNSEEN_RATE)) ** 2)
            filter.widen(slice(VELOCITY.start, POSITION.stop), (gap * UNSEEN_ACCELERATION) ** 2)
            return
        self._tilt_watch, self.situation.heading = TiltWatch(), Heading.RELATIVE
        force_world = quaternion.rotate(filter.rot_world_body, sample.accel)
        self._level(
            levelling_of(force_world) if hypot(*force_world) > WEIGHTLESS else ZERO, "the IMU data had a gap"
        )

    def _watch_tilt(self, step: Prediction, motion: MotionMonitor) -> None:
        filter, situation = self.filter, self.situation
        explained = situation.gps_misfit < 2.0 and filter.t - situation.gps_time < COAST_TIME * SECOND
        still = (
            motion.calm
            and hypot(*step.angle_body) < STILL_RATE * step.dt
            and filter.t - situation.gps_time > SECOND * COAST_TIME
            and abs(hypot(*motion.force) / filter.gravity - 1.0) < 0.02
        )
        if levelling := self._tilt_watch.update(step.thrust_world, step.dt, explained, still):
            self.imu_errors.forget()
            self._level(levelling, "the tilt was lost")

    def _level(self, levelling: Vector, reason: str) -> None:
        filter = self.filter
        filter.rot_world_body = quaternion.turned(filter.rot_world_body, levelling)
        filter.reset(ATTITUDE, 0.0, LOST_TILT_SD**2)
        filter.reset(VELOCITY, 0.0, START_SPEED_SD**2)
        self.situation.velocity_from_gps = self.situation.heading_confirmed = False
        self.situation.gps_time = -inf
        self._unsettled_until = filter.t + UNSETTLED_TIME * SECOND
        for aid in self.aids:
            aid.stop(reason)

    def _set_declination(self, declination: float | None) -> None:
        situation = self.situation
        if declination is not None:
            situation.declination = declination
            if situation.heading is Heading.MAGNETIC:
                self.filter.turn(-declination, None, with_velocity=not situation.velocity_from_gps)
                situation.heading = Heading.TRUE
