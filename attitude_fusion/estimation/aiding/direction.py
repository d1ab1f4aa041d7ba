"""What the aids that measure true heading outright have in common."""

from math import radians

from attitude_fusion.estimation.aiding.aid import Aid, S
from attitude_fusion.estimation.aiding.situation import Heading
from attitude_fusion.estimation.history import HISTORY_TIME, Moment
from attitude_fusion.estimation.state import ATTITUDE
from attitude_fusion.geometry.types import Array

UNKNOWN_YAW_SD = radians(30.0)


class DirectionAid(Aid[S]):
    def too_late(self, t: int) -> str | None:
        return "arrived too late" if self.age(t) > HISTORY_TIME else None

    def attitude_at(self, t: int) -> tuple[Moment, Array]:
        """The state then, and how its attitude error depends on the present state."""
        then = self.filter.moment(self.age(t))
        return then, self.filter.jacobian_at(then)[ATTITUDE]

    def take_over_heading(self, error: float) -> None:
        situation = self.situation
        self.filter.turn(error, UNKNOWN_YAW_SD, with_velocity=not situation.velocity_from_gps)
        situation.heading, situation.heading_confirmed, situation.on_trial = Heading.TRUE, True, False
