# Compiled by Cython.
"""What yaw is measured from, and who vouches for it."""

from copy import copy
from dataclasses import dataclass
from math import radians

from attitude_fusion.estimation.yaw_reference import (
    MAGNETIC,
    NO_RESET,
    RELATIVE,
    TRUE,
    HeadingReset,
    YawReference,
)
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.filter import Filter
from attitude_fusion.kernel.layout import POSITION, VELOCITY, YAW
from attitude_fusion.kernel.requests import Request
from attitude_fusion.kernel.types import ZERO, Vector

WIDEST_YAW_SD = radians(30.0)  # of an error that one filter can still correct


@dataclass
class YawAlignment(Request):
    """An aid's finding that yaw must be turned by `angle` to be measured from its north."""

    angle: float
    north: YawReference
    sd: float = WIDEST_YAW_SD  # so that the measurement that follows decides


@dataclass
class YawDoubt(Request):
    """An aid's finding that yaw is less sure than the filter holds."""

    variance: float


class Heading:
    """The one owner of the yaw reference. Aids only read it."""

    def __init__(self, filter: Filter, reference: YawReference) -> None:
        self._filter = filter
        self.reference = reference
        self.confirmed = False  # by something that sees true north, which a magnetic aid does not
        self.is_hypothesis = False  # of the heading search, so it must not lean on a magnetic aid
        self.declination: float | None = None
        self.last_reset = NO_RESET
        self.pivot_body = ZERO  # the point whose position is measured, which a reset must leave in place
        self._aided_times: dict[str, int] = {}  # when each source's measurement of north was last accepted

    def copy(self, filter: Filter) -> "Heading":
        twin: Heading = copy(self)
        twin._filter, twin._aided_times = filter, self._aided_times.copy()
        return twin

    def claimed(self) -> YawReference:
        return RELATIVE if self.is_hypothesis else self.reference

    def has_been_aided(self) -> bool:
        return bool(self._aided_times)

    def is_aided(self, within: float, but_by: str = "") -> bool:
        for source, t in self._aided_times.items():
            if source != but_by and self._filter.age(t) < within:
                return True
        return False

    def is_known_within(self, yaw_sd: float) -> bool:
        return self.confirmed and self._filter.variance(YAW) < yaw_sd * yaw_sd

    def align(self, alignment: YawAlignment, cause: str, with_velocity: bool) -> None:
        if alignment.north is RELATIVE:
            self.lose()
            return
        self._reset_yaw(alignment.angle, alignment.sd, with_velocity)
        if alignment.angle:
            self.note_reset(self.last_reset, alignment.angle, cause)
        if alignment.north is TRUE:
            self.confirm()
        else:
            self.reference, self.confirmed = MAGNETIC if self.declination is None else TRUE, False

    def doubt(self, variance: float, with_velocity: bool) -> None:
        """What turns with the heading shares the doubt, or it would hold the heading where it is."""
        self._tie(-1.0, with_velocity)
        self._filter.doubt_yaw(variance)
        self._tie(1.0, with_velocity)

    def note_reset(self, earlier: HeadingReset, angle: float, cause: str) -> None:
        self.last_reset = HeadingReset(earlier.number + 1, angle, cause)

    def record(self, source: str, north: YawReference | None) -> None:
        """A measurement against this north was accepted."""
        if north is not None:
            self._aided_times[source] = self._filter.t
            self.confirmed = self.confirmed or north is TRUE

    def set_declination(self, declination: float | None, with_velocity: bool) -> None:
        if declination is not None:
            self.declination = declination
            if self.reference is MAGNETIC:
                self._filter.turn(-declination, None, with_velocity)
                self.reference = TRUE
                self.note_reset(self.last_reset, -declination, "the declination")

    def suppose(self, angle: float, sd: float, with_velocity: bool) -> None:
        """Becomes a hypothesis. Unturned, a relative yaw is no less sure than it was."""
        self._reset_yaw(angle, sd, with_velocity)
        self.is_hypothesis = angle != 0.0 or self.reference is not RELATIVE

    def confirm(self) -> None:
        self.reference, self.confirmed, self.is_hypothesis = TRUE, True, False

    def leave_undecided(self) -> None:
        """The search ends with no answer. A magnetic aid that it has outscored stays out."""
        if self.is_hypothesis and not self.has_been_aided():
            self.reference, self.is_hypothesis = RELATIVE, False

    def lose(self) -> None:
        self.reference = RELATIVE
        self._aided_times.clear()

    def _reset_yaw(self, angle: float, sd: float, with_velocity: bool) -> None:
        """What turns with the heading sheds the old heading's error, and shares the new one's."""
        self._tie(-1.0, with_velocity)
        self._filter.turn(angle, sd, with_velocity)
        self._tie(1.0, with_velocity)

    def _tie(self, sign: float, with_velocity: bool) -> None:
        filter = self._filter
        if with_velocity:
            self._move(VELOCITY, ZERO, vector.scale(filter.vector(VELOCITY), sign))
        if not vector.is_zero(self.pivot_body):
            from_pivot = vector.scale(quaternion.rotate(filter.rot_world_body, self.pivot_body), -sign)
            self._move(POSITION, from_pivot, from_pivot)

    def _move(self, first: int, change: Vector, turning: Vector) -> None:
        jacobian = self._filter.blank_jacobian(3)
        jacobian.put_column(0, YAW, vector.cross((0.0, 0.0, 1.0), turning))
        self._filter.move(first, change, jacobian)
