"""A vehicle that rolls travels the way it points, which ties its heading to its course."""

from math import hypot, radians

import numpy as np

from attitude_fusion.estimation.aid import Aid, Context
from attitude_fusion.estimation.body_velocity import BodyVelocity, slip_variance
from attitude_fusion.estimation.kalman import Innovation, Measurement
from attitude_fusion.estimation.state import StateLayout
from attitude_fusion.estimation.velocity import COAST_TIME, VelocitySource
from attitude_fusion.geometry.types import Array

SLIP_SPEED = 0.1  # m/s, from bumps and the play of the suspension
FREE_SLIP = radians(30.0)  # the spread of the angle of travel of what floats or flies
FORWARD_ODDS = 2.0  # log-likelihood per s: only acceleration can prove that it drives backwards
SLIP_MEMORY = 1.0  # s after which a slip is news again
LEAST_SPEED = 0.5  # m/s: any slower, the slip that bumps cause hides the angle of travel
PROOF = 3.0  # log-odds that switch the constraint on: 20 to 1
MOST_CREDIT = 10.0  # log-odds: enough to lead the heading search, and too little to end it
MOST_DOUBT = 60.0  # log-odds: what has slipped must then roll for a good half minute


class NoSideslip(Aid[None]):
    """Unless the user has said, it weighs the odds that the vehicle rolls, and acts only while they hold."""

    is_sensor = False
    interval = 0.19
    timeout = 0.5

    def __init__(self, layout: StateLayout, rolls: bool | None) -> None:
        super().__init__("no sideslip")
        self._given, self._body = rolls, BodyVelocity(layout)
        self._log_odds = self._forward_speed = 0.0
        self._rolls = self.may_show_heading = bool(rolls)

    @property
    def credit(self) -> float:
        return max(self._log_odds, 0.0)

    def forget(self) -> None:
        """The odds were weighed for another heading."""
        self._log_odds, self._rolls = 0.0, bool(self._given)

    def applies(self, context: Context) -> bool:
        if self._given is not None:
            return self._given
        # A sensor of heading needs no help, and a slow drift in wind or current would only bend it.
        needless = context.velocity.is_measured(VelocitySource.BODY) or context.heading.is_aided(COAST_TIME)
        if needless:
            self._log_odds, self._rolls = min(self._log_odds, 0.0), False
        applies = context.velocity.in_world and not (needless or context.rest.at_rest)
        self.may_show_heading = applies and hypot(*context.filter.velocity) > LEAST_SPEED
        return applies

    def check(self, sample: None, context: Context) -> str | None:
        if self._given:
            return None
        evidence = self._evidence(context)
        self._log_odds += evidence * self.dt / SLIP_MEMORY
        self._log_odds = min(max(self._log_odds, -MOST_DOUBT), MOST_CREDIT)
        if self._rolls and self._log_odds < 0.0:
            self._log_odds = -MOST_DOUBT
        self._rolls = self._log_odds > (0.0 if self._rolls else PROOF)
        return (
            None
            if self._rolls and evidence > 0.0
            else "waiting for proof that the vehicle travels the way it points"
        )

    def measure(self, sample: None, context: Context) -> Measurement:
        jacobian, noise, slip = self._linearize(context)
        # A guess must not pull harder than slips that last a while allow.
        return Measurement(-slip, jacobian, noise if self._given else noise * SLIP_MEMORY / self.dt)

    def _linearize(self, context: Context) -> tuple[Array, Array, Array]:
        speeds, jacobian = self._body.linearize(context.filter, context.filter.moment())
        self._forward_speed = float(speeds[0])
        variance = SLIP_SPEED**2 + slip_variance(self._forward_speed, context.motion.rate)
        return jacobian[1:], variance * np.eye(2), speeds[1:]

    def heading_evidence(self, innovation: Innovation, context: Context) -> float:
        reversing = min(max(-self._forward_speed, 0.0), 1.0)
        return innovation.log_likelihood - FORWARD_ODDS * reversing * self.dt if self._given else 0.0

    def _evidence(self, context: Context) -> float:
        """The log of how much likelier the present slip is for a vehicle that rolls."""
        jacobian, noise, slip = self._linearize(context)
        rolling = ((jacobian @ context.filter.covariance) * jacobian).sum(axis=1) + noise.diagonal()
        free = rolling + FREE_SLIP**2 * (self._forward_speed**2 + slip @ slip)
        sideways, upward = (0.5 * (np.log(free / rolling) + slip**2 * (1.0 / free - 1.0 / rolling))).tolist()
        evidence = sideways + upward
        return float(evidence if self._forward_speed > 0.0 else min(evidence, 0.0))
