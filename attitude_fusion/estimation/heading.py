"""What yaw is measured from, and who vouches for it."""

from enum import Enum
from math import inf, pi, radians, sqrt
from typing import NamedTuple

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.state import YAW
from attitude_fusion.samples import SECOND

UNKNOWN_YAW_SD = pi / sqrt(3.0)  # of an angle that may be any


class YawReference(str, Enum):
    RELATIVE = "relative"
    MAGNETIC = "magnetic"
    TRUE = "true"


class YawAlignment(NamedTuple):
    """An aid's finding that yaw must be turned by `angle` to be measured from its north."""

    angle: float
    north: YawReference
    sd: float = radians(30.0)  # wide, so that the measurement that follows decides


class HeadingReset(NamedTuple):
    number: int = 0  # counted from the start
    angle: float = 0.0
    cause: str = ""


class Heading:
    """The one owner of the yaw reference. Aids only read it."""

    def __init__(self, filter: Filter, reference: YawReference) -> None:
        self._filter = filter
        self.reference = reference
        self.confirmed = False  # by something that sees true north, which a magnetic aid does not
        self.is_hypothesis = False  # of the heading search, so it must not lean on a magnetic aid
        self.declination: float | None = None
        self.last_reset = HeadingReset()
        self._aided_times: dict[str, int] = {}  # when each source's measurement of north was last accepted

    @property
    def claimed(self) -> YawReference:
        return YawReference.RELATIVE if self.is_hypothesis else self.reference

    @property
    def has_been_aided(self) -> bool:
        return bool(self._aided_times)

    def is_aided(self, within: float, but_by: str = "") -> bool:
        latest = max((t for source, t in self._aided_times.items() if source != but_by), default=-inf)
        return self._filter.t - latest < within * SECOND

    def is_known_within(self, yaw_sd: float) -> bool:
        return self.confirmed and bool(self._filter.covariance[YAW, YAW] < yaw_sd**2)

    def align(self, alignment: YawAlignment, cause: str, *, with_velocity: bool) -> None:
        if alignment.north is YawReference.RELATIVE:
            self.lose()
            return
        self._filter.turn(alignment.angle, alignment.sd, with_velocity=with_velocity)
        self.note_reset(self.last_reset, alignment.angle, cause)
        if alignment.north is YawReference.TRUE:
            self.confirm()
        else:
            self.reference = YawReference.MAGNETIC if self.declination is None else YawReference.TRUE
            self.confirmed = False

    def note_reset(self, earlier: HeadingReset, angle: float, cause: str) -> None:
        self.last_reset = HeadingReset(earlier.number + 1, angle, cause)

    def record(self, source: str, north: YawReference | None) -> None:
        """A measurement against this north was accepted."""
        if north:
            self._aided_times[source] = self._filter.t
            self.confirmed |= north is YawReference.TRUE

    def set_declination(self, declination: float | None, *, with_velocity: bool) -> None:
        if declination is not None:
            self.declination = declination
            if self.reference is YawReference.MAGNETIC:
                self._filter.turn(-declination, None, with_velocity=with_velocity)
                self.reference = YawReference.TRUE
                self.note_reset(self.last_reset, -declination, "the declination")

    def suppose(self, angle: float, sd: float, *, with_velocity: bool) -> None:
        """Becomes a hypothesis. Unturned, a relative yaw is no more doubtful than it was."""
        self._filter.turn(angle, sd, with_velocity=with_velocity)
        self.is_hypothesis = bool(angle) or self.reference is not YawReference.RELATIVE

    def confirm(self) -> None:
        self.reference, self.confirmed, self.is_hypothesis = YawReference.TRUE, True, False

    def leave_undecided(self) -> None:
        """The search ends with no answer. A magnetic aid that it has outscored stays out."""
        if self.is_hypothesis and not self.has_been_aided:
            self.reference, self.is_hypothesis = YawReference.RELATIVE, False

    def doubt(self) -> None:
        self.confirmed = False

    def lose(self) -> None:
        self.reference = YawReference.RELATIVE
        self._aided_times.clear()
