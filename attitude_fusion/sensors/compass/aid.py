"""Heading from a magnetometer, whose own errors are learned on the way. It cannot move the tilt."""

from math import atan2, degrees, hypot, inf, radians, sqrt

import numpy as np

from attitude_fusion.estimation.aid import Aid, Context, LearnedCorrection
from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.heading import YawAlignment, YawReference
from attitude_fusion.estimation.history import Moment
from attitude_fusion.estimation.kalman import Measurement
from attitude_fusion.estimation.rest import Witness
from attitude_fusion.estimation.state import GYRO_BIAS, YAW, StateLayout
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.geometry.types import EYE, Quaternion, Vector
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.compass import offset_search
from attitude_fusion.sensors.compass.anomaly import ODD_STRENGTH_SD, UNPROVEN_SD, Anomaly, Trust
from attitude_fusion.sensors.compass.earth import NOMINAL_STRENGTH, could_be_earth
from attitude_fusion.sensors.compass.freeze import FreezeWatch
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.compass.model import FieldModel
from attitude_fusion.sensors.compass.offset_search import OffsetSearch
from attitude_fusion.sensors.compass.scale import Scale, ScaleSearch, has_odd_strength
from attitude_fusion.sensors.compass.turn_rate import TurnWatch

TIMING_JITTER = 0.012  # s, between a compass's stamps and the gyro's
JUMP = 2.0  # times the noise, which is itself generous
SURE_YAW_SD = radians(10.0)  # another sensor that knows north this well outranks a compass
CLEAR_GAIN = 4.0  # in mean square, by which the search must explain the readings better
LEAST_LEAD, LONGEST_LEAD = 1.5, 120.0  # s for which it must do so; between them, twice the credit
OVERCONFIDENCE = 2.0  # of the search, whose errors are not independent
LONG_DISTURBANCE = 30 * SECOND  # longer than it takes to pass a piece of iron
_FROZEN, _DISTURBED = "its reading is frozen", "the field is disturbed"
_UNCALIBRATED = "not the Earth's field here; turn the vehicle, or check its axes and calibration"


class Compass(Aid[MagSample]):
    """The filter holds the model. Beside it runs a search that can start the model again."""

    interval = 0.09
    reset_timeout = inf  # it starts again only on the word of the search
    north = YawReference.MAGNETIC

    def __init__(self, name: str, layout: StateLayout, *, is_calibrated: bool, check_strength: bool) -> None:
        super().__init__(f"compass {name}", name)
        self._model, self._anomaly = FieldModel(layout), Anomaly()
        self._trust, self._freeze = Trust(0.0 if is_calibrated else UNPROVEN_SD), FreezeWatch()
        self._turn: TurnWatch | None = None
        self._search: OffsetSearch | None = None
        self._scale, self._check_strength = Scale(0.0, is_tesla=True), check_strength
        self._other_scale: ScaleSearch | None = None
        self._is_heading_lost = False
        self._is_new = True  # the next reading is taken at its word
        self._plausible_time = 0.0  # s for which the readings have been the Earth's, while it is not locked
        self._is_locked = False  # the model holds an offset with which the field is the Earth's
        self._lead = 0.0  # s for which the search has explained the readings better

    def observe(self, sample: MagSample, context: Context) -> YawAlignment | None:
        if self._turn and self._turn.start_time > context.rest.disturbed_time:
            self._turn.add(sample.t, sample.field)
        elif context.motion.quiet_time:
            self._turn = TurnWatch(context.filter.t, sample.t, sample.field, context.motion.force)
        dt = min((sample.t - self.checked_time) / SECOND, 1.0)
        if dt < self.interval:
            return None
        filter, then = context.filter, self._moment_of(sample, context.filter)
        if not self._scale.unit:
            self._choose_scale(sample)
        self._freeze.update(
            sample.t, sample.field, _rot_gyro_body(filter, then), at_rest=context.rest.at_rest
        )
        if self._freeze.is_stale:
            return None
        search = self._search_on(sample, then, context, dt)
        if self._is_new or (self._is_locked and context.heading.reference is YawReference.RELATIVE):
            return self._start_from_reading(sample, then, context)
        horizontal, up = filter.state[self._model.field].tolist()
        if self._is_locked and not self._scale.is_earth(horizontal, up, context.place):
            return self._unlock(context)
        if self._search_wins(search, context, dt):
            return self._start_from_search(search, context)
        return None if self._is_locked else self._try_again(search, sample, then, context, dt)

    def start_over(self) -> None:
        self._is_new = self._is_heading_lost = True
        self._search = self._other_scale = None

    def witness(self, context: Context) -> Witness | None:
        turn = self._turn
        if turn and turn.start_time > context.rest.disturbed_time and context.filter.age(turn.t) < 2.0:
            return None if self._freeze.is_frozen else Witness("compass", *turn.rate())
        return None

    def take_turn(self, t: int) -> bool:
        return (self._freeze.is_frozen or not self._freeze.is_stale) and super().take_turn(t)

    def check(self, sample: MagSample, context: Context) -> str | None:
        if self._freeze.is_frozen:
            return _FROZEN
        if not self._is_locked:
            return _UNCALIBRATED
        return "heading is being found from GPS" if context.heading.is_hypothesis else None

    def measure(self, sample: MagSample, context: Context) -> Measurement:
        filter, model, anomaly = context.filter, self._model, self._anomaly
        then, declination = self._moment_of(sample, filter), context.heading.declination or 0.0
        expected, jacobian, to_reading = model.linearize(filter, then, declination)
        residual, rate = self._scale.reading(sample) - expected, hypot(*then.rate_body)
        noise = anomaly.noise_variance + _blur(then)
        if residual @ residual > JUMP**2 * noise:  # only a disturbance changes so fast
            filter.widen(model.disturbance, residual @ residual)
        unexplained = vector.of(residual @ to_reading + filter.state[model.disturbance])
        horizontal = float(filter.state[model.field.start])
        up_body = quaternion.to_matrix(filter.rot_world_body)[2]
        drift_sd = sqrt(up_body @ filter.covariance[GYRO_BIAS, GYRO_BIAS] @ up_body)
        anomaly.update(
            quaternion.rotate(quaternion.about_z(declination), unexplained), horizontal, drift_sd, self.dt
        )
        model.expect_disturbance(filter, anomaly.lasting_size, anomaly.unrest)
        self._trust.update(anomaly, _rot_gyro_body(filter, then), rate * (not context.rest.at_rest), self.dt)
        self.heading_doubt = self._trust.doubt(anomaly)
        return Measurement(residual, jacobian, noise * EYE, model.projection(filter))

    def why_unheeded(self) -> str | None:
        return _DISTURBED if self._anomaly.is_large else None

    def why_unused(self) -> str | None:
        reason = self.status.reason
        is_lasting = reason == _DISTURBED and self.checked_time - self.accepted_time > LONG_DISTURBANCE
        return reason if is_lasting or reason in (_FROZEN, _UNCALIBRATED) else None

    def learned(self, filter: Filter) -> dict[str, str]:
        if not self._is_locked:
            return {}
        state, model = filter.state, self._model
        name, scale, form = ("offset_ut", 1e6, ".1f") if self._scale.is_tesla else ("offset", 1.0, ".4g")
        return {
            name: " ".join(f"{scale * self._scale.unit * value:{form}}" for value in state[model.offset]),
            "soft_iron_percent": f"{100.0 * abs(state[model.soft_iron]).max():.1f}",
            "misalignment_deg": f"{degrees(quaternion.wrap(state[model.misalignment.start])):.1f}",
            "delay_ms": f"{1e3 * state[model.delay]:.0f}",
        }

    def correction(self, filter: Filter) -> LearnedCorrection | None:
        if not (self._is_locked and self._trust.is_proven) or self._anomaly.is_large:
            return None
        offset = self._model.offset
        return LearnedCorrection(
            self._scale.unit * filter.state[offset],
            self._scale.unit**2 * filter.covariance[offset, offset],
            (1.0 if self._scale.is_tesla else NOMINAL_STRENGTH / self._scale.unit)
            * np.linalg.inv(self._model.distortion(filter)),
        )

    def _moment_of(self, sample: MagSample, filter: Filter) -> Moment:
        return filter.moment(filter.age(sample.t) + float(filter.state[self._model.delay]))

    def _choose_scale(self, sample: MagSample) -> None:
        if not has_odd_strength(sample):
            self._scale = Scale(hypot(*sample.field), sample.is_tesla)
        elif self._check_strength:
            self._scale = Scale(NOMINAL_STRENGTH, is_tesla=True)
        else:
            self._scale, self._trust = Scale(hypot(*sample.field), is_tesla=False), Trust(ODD_STRENGTH_SD)

    def _field_world(self, sample: MagSample, then: Moment, filter: Filter) -> Vector:
        field_body = self._model.corrected(filter, self._scale.reading(sample))
        return quaternion.rotate(then.rot_world_body, field_body)

    def _try_again(
        self, search: OffsetSearch, sample: MagSample, then: Moment, context: Context, dt: float
    ) -> YawAlignment | None:
        """Whatever made the field look wrong may have passed, or it may only have another scale."""
        filter, place = context.filter, context.place
        east, north, up = self._field_world(sample, then, filter)
        is_plausible = self._scale.is_earth(hypot(east, north), up, place) and not search.rules_out(
            filter.state[self._model.offset]
        )
        self._plausible_time = self._plausible_time + dt if is_plausible else 0.0
        if self._plausible_time > LEAST_LEAD:
            return self._start_from_reading(sample, then, context)
        if not self._scale.is_tesla:
            return None
        rotation, other = _rot_gyro_body(filter, then), self._other_scale
        if other is None or other.search.is_lost:
            other = self._other_scale = ScaleSearch(sample, rotation, place)
        other.search.update(other.scale.reading(sample), rotation, _blur(then), dt)
        if other.search.has_found and other.scale.is_earth(other.search.horizontal, other.search.up, place):
            self._scale, self._search = other.scale, other.search
        return None

    def _is_outranked(self, context: Context) -> bool:
        heading = context.heading
        others = heading.is_aided(self.timeout, but_by=self.status.source)
        return heading.is_hypothesis or heading.is_known_within(SURE_YAW_SD) or others

    def _unlock(self, context: Context) -> YawAlignment | None:
        self._is_locked = False
        return None if self._is_outranked(context) else YawAlignment(0.0, YawReference.RELATIVE)

    def _lock(self, filter: Filter, horizontal: float, up: float) -> None:
        self._model.start_field(filter, horizontal, up)
        self._is_locked, self._anomaly, self._other_scale = True, Anomaly(), None
        self._lead = self._plausible_time = 0.0

    def _start_from_reading(self, sample: MagSample, then: Moment, context: Context) -> YawAlignment | None:
        filter, heading = context.filter, context.heading
        is_lost, self._is_new, self._is_heading_lost = self._is_heading_lost, False, False
        east, north, up = self._field_world(sample, then, filter)
        if not self._scale.is_earth(hypot(east, north), up, context.place):
            return self._unlock(context)
        self._lock(filter, hypot(east, north), up)
        has_no_north = heading.reference is YawReference.RELATIVE and not heading.is_hypothesis
        if not (has_no_north or (is_lost and not self._is_outranked(context))):
            return None
        error = quaternion.wrap(atan2(east, north) - (heading.declination or 0.0))
        return YawAlignment(error, YawReference.MAGNETIC)

    def _search_on(self, sample: MagSample, then: Moment, context: Context, dt: float) -> OffsetSearch:
        reading = self._scale.reading(sample)
        if self._search is None or self._search.is_lost:
            up = float(context.filter.state[self._model.field][1]) if self._trust.credit else 0.0
            self._search = OffsetSearch(reading, self._scale.upward_field(context.place) or up)
        self._search.update(reading, _rot_gyro_body(context.filter, then), _blur(then), dt)
        return self._search

    def _search_wins(self, search: OffsetSearch, context: Context, dt: float) -> bool:
        """A new offset under the same north is taken at once. A new north must outlast the old one."""
        is_usable = (
            search.has_found
            and self._scale.is_earth(search.horizontal, search.up, context.place)
            and not context.heading.is_hypothesis
        )
        if not self._is_locked:
            return is_usable
        is_better = is_usable and self._anomaly.misfit > CLEAR_GAIN * max(
            search.misfit, offset_search.NOISE**2
        )
        self._lead = max(self._lead + (dt if is_better else -dt), 0.0)
        if not is_better or self._lead < LEAST_LEAD:
            return False
        if self._agrees(search, context) and search.rules_out(context.filter.state[self._model.offset]):
            return True
        return context.heading.confirmed or self._lead > min(
            LEAST_LEAD + 2.0 * self._trust.credit, LONGEST_LEAD
        )

    def _yaw_error(self, search: OffsetSearch, context: Context) -> float:
        filter, declination = context.filter, context.heading.declination or 0.0
        misalignment = float(filter.state[self._model.misalignment.start])
        return quaternion.wrap(search.bearing - filter.yaw_corrected - declination + misalignment)

    def _agrees(self, search: OffsetSearch, context: Context) -> bool:
        sd = sqrt(search.bearing_sd**2 + context.filter.covariance[YAW, YAW])
        has_north = context.heading.reference is not YawReference.RELATIVE
        return has_north and abs(self._yaw_error(search, context)) < 3.0 * sd

    def _start_from_search(self, search: OffsetSearch, context: Context) -> YawAlignment | None:
        filter, model, trust = context.filter, self._model, self._trust
        if not (self._scale.is_tesla or could_be_earth(strength := hypot(search.horizontal, search.up))):
            # The first reading was mostly offset, so it was a poor unit.
            self._scale, self._search = Scale(self._scale.unit * strength, is_tesla=False), None
            return self._unlock(context)
        error, sd = self._yaw_error(search, context), OVERCONFIDENCE * search.bearing_sd
        agrees, had_north = (
            self._agrees(search, context),
            context.heading.reference is not YawReference.RELATIVE,
        )
        trust.overrule(
            self._anomaly.hidden_turn if agrees else error * had_north, trust.credit if agrees else self._lead
        )
        model.start_iron(filter, search.offset, OVERCONFIDENCE * search.offset_variance)
        self._lock(filter, search.horizontal, search.up)
        self.status.resets += 1
        if self._is_outranked(context):
            if not agrees:
                filter.reset(model.misalignment, filter.state[model.misalignment] - error, sd**2)
            return None
        if agrees:  # a heading that was never proved must be free to follow the new offset
            filter.widen(slice(YAW, YAW + 1), error**2 * LEAST_LEAD / (LEAST_LEAD + trust.credit))
            return None
        return YawAlignment(error, YawReference.MAGNETIC, sd)


def _blur(then: Moment) -> float:
    """The variance that a turn adds to a reading."""
    return (TIMING_JITTER * hypot(*then.rate_body)) ** 2


def _rot_gyro_body(filter: Filter, then: Moment) -> Quaternion:
    """The attitude in a level frame that no correction of heading has turned."""
    return quaternion.multiply(quaternion.about_z(-filter.yaw_corrected), then.rot_world_body)
