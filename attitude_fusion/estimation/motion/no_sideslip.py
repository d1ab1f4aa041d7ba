# Compiled by Cython.
"""A vehicle that rolls travels the way it points, which ties its heading to its course."""

from copy import copy
from math import hypot, log, radians, sqrt
from typing import Any

from attitude_fusion.estimation.aiding.aid import Aid, Context
from attitude_fusion.estimation.aiding.body_velocity import JOLT_SD, BodyVelocity, slip_variance
from attitude_fusion.estimation.motion.crab import Crab
from attitude_fusion.estimation.velocity import BODY, COAST_TIME
from attitude_fusion.kernel.kalman import Innovation, Measurement
from attitude_fusion.kernel.layout import VELOCITY, Layout
from attitude_fusion.kernel.matrix import identity, of_vector
from attitude_fusion.kernel.requests import Request

FREE_SLIP = radians(30.0)  # the sd of the angle of travel of what floats or flies
FORWARD_ODDS = 2.0  # log-likelihood per s: only acceleration can prove that it drives backwards
SLIP_MEMORY = 1.0  # s after which a slip is news again
LEAST_SPEED = 0.5  # m/s: any slower, the slip that bumps cause hides the angle of travel
PROOF = 3.0  # log-odds that switch the constraint on: 20 to 1
MOST_FOR = 10.0  # log-odds: enough to lead the heading search, and too little to end it
MOST_AGAINST = 60.0  # log-odds: what has slipped must then roll for a good half minute


class NoSideslip(Aid):
    """Unless the user has said, it weighs the odds that the vehicle rolls, and acts only while they hold."""

    def __init__(self, layout: Layout, rolls: bool | None) -> None:
        super().__init__("no sideslip", "", 0.19)
        self.timeout, self.error_time = 0.5, SLIP_MEMORY
        self._given, self._body, self._crab = rolls, BodyVelocity(layout), Crab(layout)
        self.log_odds = self._forward_speed = 0.0
        self.rolls: bool = bool(rolls)
        self.may_show_heading: bool = bool(rolls)

    def copy(self) -> Any:
        twin: NoSideslip = Aid.copy(self)
        twin._crab = copy(self._crab)
        return twin

    def forget(self) -> None:
        """The odds were weighed for another heading."""
        self.log_odds, self.rolls = 0.0, bool(self._given)

    def applies(self, context: Context) -> bool:
        if self._given is not None:
            return self._given and context.velocity.in_world()
        # A sensor of heading needs no help, and a slow drift in wind or current would only bend it.
        # One that comes late, as an uncalibrated compass does, is no better than what has been proved.
        needless: bool = context.velocity.is_measured(BODY) or (
            not self.rolls and context.heading.is_aided(COAST_TIME)
        )
        if needless:
            self.log_odds, self.rolls = min(self.log_odds, 0.0), False
        applies: bool = context.velocity.in_world() and not (needless or context.rest.at_rest)
        east, north, _ = context.filter.vector(VELOCITY)
        least: float = hypot(LEAST_SPEED, 2.0 * sqrt(context.filter.variance(VELOCITY, 2)))
        self.may_show_heading = applies and hypot(east, north) > least
        return applies

    def observe(self, sample: None, context: Context) -> list[Request]:
        return [] if self._given else self._crab.expect(context, self.dt)

    def check(self, sample: None, context: Context) -> str | None:
        self._forward_speed = self._body.speeds(context, context.filter.moment())[0]
        if self._given:
            return None
        evidence = self._evidence(context)
        self.log_odds = min(max(self.log_odds + evidence * self.dt / SLIP_MEMORY, -MOST_AGAINST), MOST_FOR)
        if self.rolls and self.log_odds < 0.0:
            self.log_odds = -MOST_AGAINST
        self.rolls = self.log_odds > (0.0 if self.rolls else PROOF)
        if self.rolls and evidence > 0.0:
            return None
        return "waiting for proof that the vehicle travels the way it points"

    def measure(self, sample: None, context: Context) -> Measurement:
        measurement = self._slip(context)
        if not self._given:  # a guess must not count for more than slips that last a while allow
            measurement.noise.scale(SLIP_MEMORY / self.dt)
        return measurement

    def evidence(self, innovation: Innovation, log_likelihood: float, context: Context) -> float:
        reversing = min(max(-self._forward_speed, 0.0), 1.0)
        return log_likelihood - FORWARD_ODDS * reversing if self._given else 0.0

    def _slip(self, context: Context) -> Measurement:
        filter, now, noise = context.filter, context.filter.moment(), identity(2, 2)
        forward, left, up = self._body.speeds(context, now)
        noise.scale(JOLT_SD**2 + slip_variance(forward, context.motion.rate))
        jacobian, crab = self._body.jacobian(context, now), filter.value(self._crab.place)
        jacobian.add_row(1, jacobian, 0, -crab)
        jacobian.put(1, self._crab.place, -forward)
        residual = of_vector((forward * crab - left, -up, 0.0)).part(0, 1, 2)
        return Measurement(residual, jacobian.part(1, 2, filter.size()), noise)

    def _evidence(self, context: Context) -> float:
        """The log of how much likelier the present slip is for a vehicle that rolls."""
        measurement, evidence = self._slip(context), 0.0
        slip, covariance = measurement.residual, context.filter.innovate(measurement).covariance
        speed_squared = self._forward_speed**2 + slip.at(0, 0) ** 2 + slip.at(0, 1) ** 2
        for axis in range(2):
            rolling = covariance.at(axis, axis)
            free = rolling + FREE_SLIP**2 * speed_squared
            evidence += 0.5 * (log(free / rolling) + slip.at(0, axis) ** 2 * (1.0 / free - 1.0 / rolling))
        return evidence if self._forward_speed > 0.0 else min(evidence, 0.0)
