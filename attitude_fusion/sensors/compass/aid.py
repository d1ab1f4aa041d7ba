# Compiled by Cython.
"""Heading from a magnetometer, whose own errors are learned on the way. It cannot move the tilt."""

from copy import copy
from math import degrees, inf, sqrt
from typing import Any

import numpy as np

from attitude_fusion.estimation.aiding.aid import Aid, Context, LearnedCorrection
from attitude_fusion.estimation.aiding.gate import GATE, LEAST_SPREAD
from attitude_fusion.estimation.motion.rest import Witness
from attitude_fusion.estimation.yaw_reference import MAGNETIC
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.history import Moment
from attitude_fusion.kernel.kalman import Measurement
from attitude_fusion.kernel.layout import GYRO_BIAS, Layout
from attitude_fusion.kernel.matrix import of_block, of_vector
from attitude_fusion.kernel.matrix3 import UNIT
from attitude_fusion.kernel.requests import Request, Widen
from attitude_fusion.kernel.samples import seconds
from attitude_fusion.kernel.view import FilterView
from attitude_fusion.sensors.compass.freeze import FreezeWatch
from attitude_fusion.sensors.compass.lock import Lock, blur_of, declination_of, rot_gyro_body
from attitude_fusion.sensors.compass.messages import MagSample, mean_field
from attitude_fusion.sensors.compass.model import FieldModel
from attitude_fusion.sensors.compass.scale import NOMINAL_STRENGTH
from attitude_fusion.sensors.compass.turn_rate import TurnWatch

WHITE_NOISE = 0.003  # of the field, in one reading of a good chip
JUMP = 2.0  # times the noise, which is itself generous
LONG_DISTURBANCE = 30.0  # s: longer than it takes to pass a piece of iron
_FROZEN, _DISTURBED = "its reading is frozen", "the field is disturbed"
_UNCALIBRATED = "not the Earth's field here; turn the vehicle, or check its axes and calibration"


class Compass(Aid):
    def __init__(self, name: str, is_calibrated: bool, check_strength: bool, layout: Layout) -> None:
        super().__init__(f"compass {name}", name, 0.09)
        self.reset_timeout, self.north = inf, MAGNETIC  # it starts again only on the word of the search
        self.least_spread = LEAST_SPREAD
        self._model, self._freeze = FieldModel(name, layout), FreezeWatch()
        self._lock = Lock(self._model, name, self.timeout, is_calibrated, check_strength)
        self._turn: TurnWatch | None = None
        self._noise_variance = self._rate = 0.0

    def copy(self) -> Any:
        twin: Compass = Aid.copy(self)
        twin._lock, twin._freeze, twin._turn = self._lock.copy(), copy(self._freeze), copy(self._turn)
        return twin

    def merge(self, samples: list[Any]) -> Any:
        return mean_field(samples, self._rate / WHITE_NOISE)

    def watch(self, sample: Any, context: Context) -> None:
        own: MagSample = sample
        self._rate = vector.norm(context.motion.rate)
        if self._turn is not None and self._turn.start_time > context.rest.disturbed_time:
            self._turn.add(own.t, own.field)
        elif context.motion.quiet_time:
            self._turn = TurnWatch(context.filter.t, own.t, own.field, context.motion.force)

    def observe(self, sample: Any, context: Context) -> list[Request]:
        own: MagSample = sample
        filter, then = context.filter, self._moment_of(own, context.filter)
        self._freeze.update(own.t, own.field, rot_gyro_body(filter, then), context.rest.at_rest)
        if self._freeze.is_stale:
            return []
        requests = self._lock.follow(own, then, context, self.dt)
        self.status.resets = self._lock.restarts
        return requests

    def has_news(self) -> bool:
        return self._freeze.is_frozen or not self._freeze.is_stale

    def start_over(self) -> None:
        self._lock.start_over()

    def witness(self, context: Context) -> Witness | None:
        turn = self._turn
        if turn is None or self._freeze.is_frozen or turn.start_time <= context.rest.disturbed_time:
            return None
        rate, sd = turn.rate()
        return Witness("compass", rate, sd) if context.filter.age(turn.t) < 2.0 else None

    def check(self, sample: Any, context: Context) -> str | None:
        if self._freeze.is_frozen:
            return _FROZEN
        if not self._lock.is_locked:
            return _UNCALIBRATED
        return "heading is being found from GPS" if context.heading.is_hypothesis else None

    def prepare(self, sample: Any, context: Context) -> list[Request]:
        filter, model, anomaly = context.filter, self._model, self._lock.anomaly
        then, declination = self._moment_of(sample, filter), declination_of(context)
        residual = vector.subtract(
            self._lock.scale.reading(sample), model.expected(filter, then, declination)
        )
        self._noise_variance = anomaly.noise_variance() + blur_of(then)
        in_world = matrix3.apply(matrix3.transposed(model.to_reading(filter, then)), residual)
        unexplained = vector.add(in_world, filter.vector(model.disturbance))
        up_body = quaternion.up_in_body(filter.rot_world_body)
        drift_sd = sqrt(matrix3.quadratic(filter.covariance_of(GYRO_BIAS), up_body))
        magnetic = quaternion.rotate(quaternion.about_z(declination), unexplained)
        anomaly.update(magnetic, filter.value(model.field), drift_sd, self.dt)
        self.heading_conflict = self._lock.weigh_search(then, context)
        requests = [model.expect_disturbance(anomaly.lasting_size(), anomaly.unrest())]
        # Only a disturbance jumps. Beyond the gate it may be a spike, until the next reading bears it out.
        sigmas = vector.norm(residual) / sqrt(self._noise_variance)
        if sigmas > JUMP and (sigmas < GATE or self.status.sigmas > GATE):
            requests.append(Widen(model.disturbance, 3, vector.dot(residual, residual)))
        return requests

    def measure(self, sample: Any, context: Context) -> Measurement:
        filter, model = context.filter, self._model
        then, declination = self._moment_of(sample, filter), declination_of(context)
        return Measurement(
            of_vector(
                vector.subtract(self._lock.scale.reading(sample), model.expected(filter, then, declination))
            ),
            model.jacobian(filter, then, declination),
            of_block(matrix3.scale(UNIT, self._noise_variance)),
            model.reach(filter),
        )

    def why_unheeded(self) -> str | None:
        return _DISTURBED if self._lock.anomaly.is_large() else None

    def why_unused(self) -> str | None:
        reason = self.status.reason
        is_lasting = (
            reason is _DISTURBED and seconds(self.checked_time - self.accepted_time) > LONG_DISTURBANCE
        )
        return reason if is_lasting or reason is _FROZEN or reason is _UNCALIBRATED else None

    def learned(self, filter: FilterView) -> dict[str, str]:
        if not self._lock.is_locked:
            return {}
        state, model, is_tesla = filter.state, self._model, self._lock.scale.is_tesla
        offset = self._lock.scale.unit * state[model.offset : model.offset + 3]
        return {
            "offset_ut" if is_tesla else "offset": " ".join(
                [f"{1e6 * value:.1f}" if is_tesla else f"{value:.4g}" for value in offset]
            ),
            "soft_iron_percent": f"{100.0 * abs(state[model.soft_iron : model.soft_iron + 5]).max():.1f}",
            "misalignment_deg": f"{degrees(quaternion.wrap(state[model.misalignment])):.1f}",
            "delay_ms": f"{1e3 * state[model.delay]:.0f}",
        }

    def correction(self, filter: FilterView) -> LearnedCorrection | None:
        if not (self._lock.is_locked and self._lock.trust.is_proven()) or self._lock.anomaly.is_large():
            return None
        unit, offset = self._lock.scale.unit, self._model.offset
        return LearnedCorrection(
            unit * np.array(filter.vector(offset)),
            unit**2 * of_block(filter.covariance_of(offset)).array,
            (1.0 if self._lock.scale.is_tesla else NOMINAL_STRENGTH / unit)
            * of_block(matrix3.inverse(self._model.distortion(filter))).array,
        )

    def _moment_of(self, sample: MagSample, filter: FilterView) -> Moment:
        return filter.moment(filter.age(sample.t) + filter.value(self._model.delay))
