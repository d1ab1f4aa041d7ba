# Compiled by Cython.
"""The life of every aid: check, start or reset, measure, update, stop."""

from copy import copy
from typing import Any

from attitude_fusion.estimation.aiding.aid import Aid, Context
from attitude_fusion.estimation.aiding.gate import log_likelihood_of, next_spread, weight_of
from attitude_fusion.estimation.aiding.status import IN_USE
from attitude_fusion.estimation.drag import Drag
from attitude_fusion.estimation.heading import YawAlignment, YawDoubt
from attitude_fusion.estimation.imu_errors import ImuErrors
from attitude_fusion.estimation.velocity import ASSUMED, BODY
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.kalman import Innovation, Measurement
from attitude_fusion.kernel.layout import ATTITUDE, GYRO_BIAS, YAW
from attitude_fusion.kernel.requests import Request
from attitude_fusion.kernel.samples import seconds, time_of

DISAGREES = "disagrees with the estimate"
DRAG_TIME, DRAG_HOLD = 3.0, 60.0  # s: a manoeuvre, and the time that the filter takes to forget one


class Corrector:
    """It corrects one filter by its aids, and passes what they find to the owner of each fact.

    `hear` and `assume` return the log-likelihood that the measurement lends to the filter's hypothesis.
    """

    def __init__(self, filter: Filter, imu_errors: ImuErrors) -> None:
        self._filter, self._imu_errors = filter, imu_errors
        self.tilt_drag, self.yaw_drag = Drag(DRAG_TIME, DRAG_HOLD), Drag(DRAG_TIME, DRAG_HOLD)

    def copy(self, filter: Filter, imu_errors: ImuErrors) -> "Corrector":
        twin = Corrector(filter, imu_errors)
        twin.tilt_drag, twin.yaw_drag = copy(self.tilt_drag), copy(self.yaw_drag)
        return twin

    def advance(self, dt: float) -> None:
        self.tilt_drag.advance(dt)
        self.yaw_drag.advance(dt)

    def hear(self, aid: Aid, samples: list[Any], context: Context) -> float:
        """Samples that come faster than the aid's turns wait for the next, and are merged."""
        t = time_of(samples[-1])
        sample = samples[0] if len(samples) == 1 else aid.merge(samples)
        aid.watch(sample, context)
        is_run: bool = len(aid.waiting) > 0 and seconds(t - time_of(aid.waiting[0])) < 2.0 * aid.interval
        aid.waiting = aid.waiting + samples if is_run else samples
        if not aid.begin_turn(t):
            return 0.0
        sample, aid.waiting = aid.merge(aid.waiting) if is_run else sample, []
        self.grant(aid, aid.observe(sample, context), context)
        return self._fuse(aid, t, sample, context) if aid.has_news() else 0.0

    def assume(self, aid: Aid, sample: Any, context: Context) -> float:
        if not aid.begin_turn(self._filter.t):
            return 0.0
        self.grant(aid, aid.observe(sample, context), context)
        return self._fuse(aid, self._filter.t, sample, context)

    def grant(self, aid: Aid, requests: list[Request], context: Context) -> None:
        for request in requests:
            if isinstance(request, YawAlignment):
                context.heading.align(request, f"the {aid.status.name}", context.velocity.is_in_body())
            elif isinstance(request, YawDoubt):
                velocity = context.velocity  # one that is only assumed cannot hold the heading
                context.heading.doubt(request.variance, velocity.is_tied() and velocity.is_in_body())
            else:
                self._filter.grant(request)

    def _fuse(self, aid: Aid, t: int, sample: Any, context: Context) -> float:
        status, aid.checked_time = aid.status, t
        reason = aid.check(sample, context)
        if reason is not None:
            status.refuse(reason)
            return 0.0
        aid.usable_time = t
        if not status.active:
            self._adopt(aid, aid.start(sample, context), context)
            status.active, aid.accepted_time, aid.fitting_time = True, t, t
        elif seconds(t - aid.fitting_time) > (aid.jump.longest if aid.jump.is_on else aid.reset_timeout):
            self._adopt(aid, aid.reset(sample, context), context)
            aid.jump.is_on = False
            status.resets, aid.accepted_time, aid.fitting_time = status.resets + 1, t, t
        self.grant(aid, aid.prepare(sample, context), context)
        measurement = aid.measure(sample, context)
        if measurement is None:
            status.refuse(DISAGREES)
            return 0.0
        return self._update(aid, t, measurement, context)

    def _adopt(self, aid: Aid, requests: list[Request], context: Context) -> None:
        track = context.track
        if aid.velocity_source is not None and aid.velocity_source is not ASSUMED:
            track.resume()
        track.is_located = track.is_located or aid.locates
        self.grant(aid, requests, context)
        if aid.velocity_source is not None:
            context.velocity.hand_to(aid.velocity_source)

    def _update(self, aid: Aid, t: int, measurement: Measurement, context: Context) -> float:
        velocity = context.velocity
        if velocity.is_reckoned() and (aid.velocity_source is None or aid.velocity_source is BODY):
            context.track.protect(measurement, aid.gives_height)
        innovation = self._filter.innovate(measurement)
        aid.jump.update(innovation)
        weight = 0.0 if aid.jump.is_on else weight_of(innovation, aid.spread)
        log_likelihood = log_likelihood_of(innovation)
        aid.spread = next_spread(aid.spread, aid.least_spread, innovation, aid.dt)
        self._correct(innovation, weight, context)
        aid.status.weigh(innovation, log_likelihood)
        if weight > 0.0:
            aid.learn(innovation)
        news: float = aid.dt / max(aid.error_time, aid.dt)
        evidence = news * aid.evidence(innovation, log_likelihood, context)
        if aid.velocity_source is not None and not aid.jump.is_on:
            velocity.record(aid.status.name, aid.velocity_source, innovation, weight > 0.0, aid.dt)
        if weight > 0.0:
            _accept(aid, t, context)
        else:
            aid.status.refuse(DISAGREES)
        return evidence

    def _correct(self, innovation: Innovation, weight: float, context: Context) -> None:
        filter = self._filter
        rotation, bias = filter.rot_world_body, filter.vector(GYRO_BIAS)
        of_tilt, of_yaw = filter.variance(ATTITUDE, 2), filter.variance(YAW)
        of_bias = filter.variance(GYRO_BIAS, 3)
        filter.correct(innovation, weight)
        if context.heading.is_hypothesis:  # it is meant to be corrected far
            return
        east, north, up = quaternion.difference(filter.rot_world_body, rotation)
        self.tilt_drag.add((east, north, 0.0), of_tilt - filter.variance(ATTITUDE, 2))
        self.yaw_drag.add((0.0, 0.0, up), of_yaw - filter.variance(YAW))
        self._imu_errors.bias_drag.add(
            vector.subtract(filter.vector(GYRO_BIAS), bias), of_bias - filter.variance(GYRO_BIAS, 3)
        )


def _accept(aid: Aid, t: int, context: Context) -> None:
    status, aid.fitting_time = aid.status, t
    reason = aid.why_unheeded()
    if reason is not None:
        status.refuse(reason)
        return
    status.used, status.reason, aid.accepted_time = status.used + 1, IN_USE, t
    context.heading.record(status.source, aid.north)
    if aid.locates:
        context.heading.pivot_body = aid.located_body
