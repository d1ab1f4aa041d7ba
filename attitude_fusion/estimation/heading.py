"""What yaw is measured from, and who vouches for it."""

from enum import Enum
from math import inf, radians
from typing import NamedTuple

from attitude_fusion.estimation.filter import Filter
from attitude_fusion.estimation.state import YAW
from attitude_fusion.samples import SECOND


class YawReference(str, Enum):
    RELATIVE = "relative"
    MAGNETIC = "magnetic"
    TRUE = "true"


class YawAlignment(NamedTuple):
    """An aid's finding that yaw must be turned by `angle` to be measured from its north."""

    angle: float
    north: YawReference
    sd: float = radians(30.0)  # wide, so that the measurement that follows decides


class Heading:
    """The one owner of the yaw reference. Aids only read it."""

    def __init__(self, filter: Filter, reference: YawReference) -> None:
        self._filter = filter
        self.reference = reference
        self.confirmed = False  # by something that sees true north, which a magnetic aid does not
        self.is_hypothesis = False  # of the heading search, so it must not lean on a magnetic aid
        self.declination: float | None = None
        self._aided_time = -inf  # when a measurement of north was last accepted, in nanoseconds

    @property
    def has_been_aided(self) -> bool:
        return self._aided_time > -inf

    def is_aided(self, within: float) -> bool:
        return self._filter.t - self._aided_time < within * SECOND

    def is_known_within(self, yaw_sd: float) -> bool:
        return self.confirmed and bool(self._filter.covariance[YAW, YAW] < yaw_sd**2)

    def align(self, alignment: YawAlignment, *, with_velocity: bool) -> None:
        self._filter.turn(alignment.angle, alignment.sd, with_velocity=with_velocity)
        if alignment.north is YawReference.TRUE:
            self.confirm()
        else:
            self.reference = YawReference.MAGNETIC if self.declination is None else YawReference.TRUE
            self.confirmed = False

    def record(self, north: YawReference | None) -> None:
        """A measurement against this north was accepted."""
        if north:
            self._aided_time = self._filter.t
            self.confirmed |= north is YawReference.TRUE

    def set_declination(self, declination: float | None, *, with_velocity: bool) -> None:
        if declination is not None:
            self.declination = declination
            if self.reference is YawReference.MAGNETIC:
                self._filter.turn(-declination, None, with_velocity=with_velocity)
                self.reference = YawReference.TRUE

    def suppose(self, angle: float, sd: float, *, with_velocity: bool) -> None:
        """Becomes a hypothesis. Unturned, a relative yaw is no more doubtful than it was."""
        self._filter.turn(angle, sd, with_velocity=with_velocity)
        self.is_hypothesis = bool(angle) or self.reference is not YawReference.RELATIVE

    def confirm(self) -> None:
        self.reference, self.confirmed, self.is_hypothesis = YawReference.TRUE, True, False

    def doubt(self) -> None:
        self.confirmed = False

    def lose(self) -> None:
        self.reference, self._aided_time = YawReference.RELATIVE, -inf
