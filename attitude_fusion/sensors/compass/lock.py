# Compiled by Cython.
"""Whether a compass's model holds the Earth's field, and when and from what it starts again."""

from copy import copy
from math import atan2, hypot, radians, sqrt

from attitude_fusion.estimation.aiding.aid import Context
from attitude_fusion.estimation.heading import WIDEST_YAW_SD, YawAlignment, YawDoubt
from attitude_fusion.estimation.motion.vehicle import ROLLING
from attitude_fusion.estimation.timing import TIMING_JITTER
from attitude_fusion.estimation.yaw_reference import MAGNETIC, RELATIVE
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.history import Moment
from attitude_fusion.kernel.layout import ATTITUDE, YAW
from attitude_fusion.kernel.requests import Request, Reset, Widen
from attitude_fusion.kernel.types import Quaternion, Vector
from attitude_fusion.kernel.view import FilterView
from attitude_fusion.sensors.compass.anomaly import STEEL_SD, UNPROVEN_SD, Anomaly, Trust
from attitude_fusion.sensors.compass.messages import MagSample
from attitude_fusion.sensors.compass.model import FieldModel
from attitude_fusion.sensors.compass.offset_search import SEARCH_NOISE, OffsetSearch
from attitude_fusion.sensors.compass.scale import (
    NOMINAL_STRENGTH,
    Scale,
    could_be_earth,
    dip_error,
    has_odd_strength,
)

LEVEL_SD = radians(2.0)  # of a tilt that is good enough to read a compass with
CLEAR_GAIN = 4.0  # in mean square, by which the search must explain the readings better
LEAST_LEAD, LONGEST_LEAD = 1.5, 120.0  # s for which it must do so; between them, twice the proven time
OVERCONFIDENCE = 2.0  # of the search, whose errors are not independent


class Lock:
    """The filter holds the model. Beside it runs a search that can start the model again."""

    def __init__(
        self, model: FieldModel, source: str, timeout: float, is_calibrated: bool, check_strength: bool
    ) -> None:
        self._model, self._source, self._timeout = model, source, timeout
        self.anomaly, self.trust = Anomaly(), Trust(is_calibrated)
        self.restarts, self._dt = 0, 0.0
        self._search: OffsetSearch | None = None
        self.scale, self._check_strength = Scale(0.0, is_tesla=True), check_strength
        # A field of the wrong strength has a large offset or a wrong scale. These suppose the second.
        self._other_scale = Scale(1.0, is_tesla=False)
        self._other_search: OffsetSearch | None = None
        self._is_heading_lost = self._was_level = False
        self._is_doubted = False  # the filter supposes a heading that owes nothing to it
        self._is_loose = False  # its offset has been left for GPS to find
        self._is_new = True  # the next reading is taken at its word
        self._plausible_time = 0.0  # s for which the readings have been the Earth's, while it is not locked
        self.is_locked = False  # the model holds an offset with which the field is the Earth's
        self._lead = 0.0  # s for which the search has explained the readings better

    def copy(self) -> "Lock":
        twin: Lock = copy(self)
        twin.anomaly, twin.trust = copy(self.anomaly), copy(self.trust)
        twin._search = None if self._search is None else self._search.copy()
        twin._other_search = None if self._other_search is None else self._other_search.copy()
        return twin

    def start_over(self) -> None:
        self._is_new = self._is_heading_lost = True
        self._search = self._other_search = None
        self._was_level = False

    def follow(self, sample: MagSample, then: Moment, context: Context, dt: float) -> list[Request]:
        filter, self._dt = context.filter, dt
        if not self.scale.unit:
            self._choose_scale(sample)
        search = self._search_on(sample, then, context)
        if self._is_new or (self.is_locked and context.heading.reference is RELATIVE):
            return self._start_from_reading(sample, then, context)
        was_doubted, self._is_doubted = self._is_doubted, context.heading.is_hypothesis
        if was_doubted and self.is_locked and context.heading.confirmed:
            return self._give_way(sample, then, context)
        is_level: bool = filter.variance(ATTITUDE, 2) < LEVEL_SD**2
        if self.is_locked and is_level and not self._was_level:
            return self._lock_again(sample, then, context)
        horizontal, up = filter.value(self._model.field), filter.value(self._model.field + 1)
        if self.is_locked and not self.scale.is_earth(horizontal, up, context.place):
            return self._unlock(context)
        if self.is_locked and context.rest.is_under_way and not (self._is_loose or self.trust.is_proven()):
            return self._loosen(horizontal, up, context)
        if self._search_wins(search, context):
            return self._start_from_search(search, context)
        return [] if self.is_locked else self._try_again(search, sample, then, context)

    def _choose_scale(self, sample: MagSample) -> None:
        if not has_odd_strength(sample):
            self.scale = Scale(vector.norm(sample.field), sample.is_tesla)
        elif self._check_strength:
            self.scale = Scale(NOMINAL_STRENGTH, is_tesla=True)
        else:
            self.scale = Scale(vector.norm(sample.field), is_tesla=False)
            self.trust = Trust(False, has_odd_strength=True)

    def _field_seen(self, sample: MagSample, then: Moment, context: Context) -> Vector:
        """Its horizontal and upward parts, and the error in heading that its bearing shows."""
        field_body = self._model.corrected(context.filter, self.scale.reading(sample))
        east, north, up = quaternion.rotate(then.rot_world_body, field_body)
        return hypot(east, north), up, quaternion.wrap(atan2(east, north) - declination_of(context))

    def _try_again(
        self, search: OffsetSearch, sample: MagSample, then: Moment, context: Context
    ) -> list[Request]:
        """Whatever made the field look wrong may have passed, or it may only have another scale."""
        filter, place = context.filter, context.place
        horizontal, up, _ = self._field_seen(sample, then, context)
        is_plausible = self.scale.is_earth(horizontal, up, place) and not search.rules_out(
            filter.vector(self._model.offset)
        )
        self._plausible_time = self._plausible_time + self._dt if is_plausible else 0.0
        if self._plausible_time > LEAST_LEAD:
            return self._start_from_reading(sample, then, context)
        if not self.scale.is_tesla:
            return []
        rotation, other = rot_gyro_body(filter, then), self._other_search
        if other is None or other.is_lost():
            self._other_scale = Scale(vector.norm(sample.field), is_tesla=False)
            reading = self._other_scale.reading(sample)
            up = self._other_scale.upward_field(place, quaternion.rotate(rotation, reading)[2])
            other = self._other_search = OffsetSearch(reading, up)
        other.update(self._other_scale.reading(sample), rotation, blur_of(then), self._dt)
        if other.has_found() and self._other_scale.is_earth(other.horizontal(), other.up(), place):
            self.scale, self._search = self._other_scale, other
        return []

    def _is_outranked(self, context: Context) -> bool:
        heading = context.heading
        others = heading.is_aided(self._timeout, self._source)
        return heading.is_hypothesis or heading.is_known_within(WIDEST_YAW_SD) or others

    def _unlock(self, context: Context) -> list[Request]:
        self.is_locked = False
        return [] if self._is_outranked(context) else [YawAlignment(0.0, RELATIVE)]

    def _lock(self, horizontal: float, up: float) -> list[Request]:
        self.is_locked, self.anomaly, self._other_search = True, Anomaly(), None
        self._lead = self._plausible_time = 0.0
        return self._model.start_field(horizontal, up)

    def _start_from_reading(self, sample: MagSample, then: Moment, context: Context) -> list[Request]:
        heading = context.heading
        is_lost, self._is_new, self._is_heading_lost = self._is_heading_lost, False, False
        horizontal, up, error = self._field_seen(sample, then, context)
        if not self.scale.is_earth(horizontal, up, context.place):
            return self._unlock(context)
        requests = self._lock(horizontal, up)
        has_no_north = heading.reference is RELATIVE and not heading.is_hypothesis
        if has_no_north or (is_lost and not self._is_outranked(context)):
            requests.append(YawAlignment(error, MAGNETIC))
        return requests

    def _lock_again(self, sample: MagSample, then: Moment, context: Context) -> list[Request]:
        """What was read with a tilt that was still far off has bent the field and the heading."""
        self._was_level = True
        horizontal, up, error = self._field_seen(sample, then, context)
        if self._is_outranked(context) or abs(error) < 2.5 * LEVEL_SD:
            return []
        return [*self._lock(horizontal, up), YawDoubt(error * error)]

    def _loosen(self, horizontal: float, up: float, context: Context) -> list[Request]:
        """Taking it as calibrated held the heading still. Now it would hold it against GPS."""
        self._is_loose = True
        # One part of the offset shows at once, in the dip. The part that turns the field may be as large.
        shown = dip_error(horizontal, up, context.place) * hypot(horizontal, up) / horizontal
        sd = hypot(0.5 * UNPROVEN_SD, min(shown, STEEL_SD))
        requests = [*self._lock(horizontal, up), Widen(self._model.offset, 3, (sd * horizontal) ** 2)]
        if not self._is_outranked(context):
            requests.append(YawAlignment(0.0, MAGNETIC, sqrt(sd * sd + context.filter.variance(YAW))))
        return requests

    def _give_way(self, sample: MagSample, then: Moment, context: Context) -> list[Request]:
        """GPS has found north without it, so what they differ by is the compass's error."""
        filter, place = context.filter, self._model.misalignment
        horizontal, up, error = self._field_seen(sample, then, context)
        variance = error * error + filter.variance(place) + filter.variance(YAW)
        return [*self._lock(horizontal, up), Reset(place, [filter.value(place) - error], variance)]

    def _search_on(self, sample: MagSample, then: Moment, context: Context) -> OffsetSearch:
        reading = self.scale.reading(sample)
        if self._search is None or self._search.is_lost():
            up = context.filter.value(self._model.field + 1) if self.trust.proven_time else 0.0
            self._search = OffsetSearch(reading, self.scale.upward_field(context.place, up))
        self._search.update(reading, rot_gyro_body(context.filter, then), blur_of(then), self._dt)
        return self._search

    def weigh_search(self, then: Moment, context: Context) -> float:
        """It bears the model out, or it is a rival. Returns the doubt in north that is left."""
        search: OffsetSearch | None = self._search
        is_borne_out, rival, doubt = False, 0.0, 0.0
        if search is not None and search.has_found():
            is_same: bool = not search.rules_out(context.filter.vector(self._model.offset))
            is_borne_out = is_same and not self.anomaly.is_large()
            error = self._yaw_error(search, context)
            rival = 0.5 * error * sqrt(min(self._lead / self._needed_lead(), 1.0))
            doubt = hypot(error, search.bearing_sd())
        rate = 0.0 if context.rest.at_rest else vector.norm(then.rate_body)
        self.trust.update(is_borne_out, doubt, rate, self._dt)
        has_motors: bool = context.vehicle is ROLLING or context.velocity.is_tied()
        return hypot(self.trust.heading_sd(self.anomaly, has_motors, context.rest.off_course()), rival)

    def _needed_lead(self) -> float:
        return min(LEAST_LEAD + 2.0 * self.trust.proven_time, LONGEST_LEAD)

    def _search_wins(self, search: OffsetSearch, context: Context) -> bool:
        """A new offset under the same north is taken at once. A new north must outlast the old one."""
        is_usable: bool = (
            search.has_found()
            and self.scale.is_earth(search.horizontal(), search.up(), context.place)
            and not context.heading.is_hypothesis
        )
        if not self.is_locked:
            return is_usable
        is_other: bool = search.rules_out(context.filter.vector(self._model.offset))
        least: float = 0.0 if is_other else SEARCH_NOISE**2  # with the same offset, noise must not decide
        is_better: bool = is_usable and self.anomaly.misfit > CLEAR_GAIN * max(search.misfit, least)
        self._lead = max(self._lead + (self._dt if is_better else -self._dt), 0.0)
        if not is_better or self._lead < LEAST_LEAD:
            return False
        if is_other and self._agrees(search, context):
            return True
        return context.heading.confirmed or self._lead > self._needed_lead()

    def _yaw_error(self, search: OffsetSearch, context: Context) -> float:
        bearing = search.bearing() - context.filter.yaw_corrected - declination_of(context)
        return quaternion.wrap(bearing + context.filter.value(self._model.misalignment))

    def _agrees(self, search: OffsetSearch, context: Context) -> bool:
        sd = sqrt(search.bearing_sd() ** 2 + context.filter.variance(YAW))
        return context.heading.reference is not RELATIVE and abs(self._yaw_error(search, context)) < 3.0 * sd

    def _start_from_search(self, search: OffsetSearch, context: Context) -> list[Request]:
        model, trust, strength = self._model, self.trust, hypot(search.horizontal(), search.up())
        if not (self.scale.is_tesla or could_be_earth(strength)):
            # The first reading was mostly offset, so it was a poor unit.
            self.scale, self._search = Scale(self.scale.unit * strength, is_tesla=False), None
            return self._unlock(context)
        error, sd = self._yaw_error(search, context), OVERCONFIDENCE * search.bearing_sd()
        agrees = self._agrees(search, context)
        if agrees:
            trust.overrule(self.anomaly.hidden_turn(), trust.proven_time)
        else:
            trust.overrule(0.0 if context.heading.reference is RELATIVE else error, self._lead)
        requests = model.start_iron(search.offset(), vector.scale(search.offset_variance(), OVERCONFIDENCE))
        requests += self._lock(search.horizontal(), search.up())
        self.restarts += 1
        if self._is_outranked(context):
            if not agrees:
                requests.append(
                    Reset(model.misalignment, [context.filter.value(model.misalignment) - error], sd * sd)
                )
        elif agrees:  # a heading that was never proved must be free to follow the new offset
            requests.append(YawDoubt(error * error * LEAST_LEAD / (LEAST_LEAD + trust.proven_time)))
        else:
            requests.append(YawAlignment(error, MAGNETIC, sd))
        return requests


def declination_of(context: Context) -> float:
    return context.heading.declination or 0.0


def blur_of(then: Moment) -> float:
    """The variance that a turn adds to a reading."""
    return (TIMING_JITTER * vector.norm(then.rate_body)) ** 2


def rot_gyro_body(filter: FilterView, then: Moment) -> Quaternion:
    """The attitude in a level frame that no correction of heading has turned."""
    return quaternion.multiply(quaternion.about_z(-filter.yaw_corrected), then.rot_world_body)
