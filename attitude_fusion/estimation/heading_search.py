"""Finds heading from GPS motion: filters start from eight headings, and the likeliest survives."""

from copy import deepcopy
from math import exp, hypot, pi, radians, sqrt

from attitude_fusion.estimation.aiding.situation import Heading
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.estimation.state import GYRO_BIAS, POSITION, TILT, VELOCITY, YAW
from attitude_fusion.geometry import quaternion

HYPOTHESES = 8
HYPOTHESIS_SD = pi / HYPOTHESES
# In log-likelihood: the lead that takes over the output, and the one that ends a rival.
SWITCH_LEAD = 6.0
COMPASS_LEAD = 40.0  # more, to overrule a compass: GPS errors are not independent, so they overstate a lead
DECISIVE_LEAD = 20.0
MEMORY = 30.0
SAME_HEADING = radians(10.0)
LOST_YAW_SD = radians(40.0)
LOST_MISFIT = 6.0


class HeadingSearch:
    """`navigators[0]` gives the output. The others exist only while the heading is in doubt."""

    def __init__(self, navigator: Navigator) -> None:
        self.navigators = [navigator]

    @property
    def leader(self) -> Navigator:
        return self.navigators[0]

    def begin_if_needed(self) -> None:
        """Call it just before GPS samples are fused."""
        leader = self.leader
        situation = leader.situation
        if len(self.navigators) > 1 or not leader.can_sense_heading:
            return
        lost = situation.gps_misfit > LOST_MISFIT
        if situation.heading_confirmed and not lost and _yaw_sd(leader) < LOST_YAW_SD:
            return
        situation.heading_confirmed, situation.gps_misfits, situation.log_likelihood = False, {}, 0.0
        if lost:  # whatever went wrong has been bending these to fit
            leader.filter.widen(TILT, radians(10.0) ** 2)
            leader.filter.widen(slice(VELOCITY.start, POSITION.stop), 10.0**2)
            leader.filter.widen(GYRO_BIAS, radians(0.3) ** 2)
        relative = situation.heading is Heading.RELATIVE
        for index in range(HYPOTHESES):
            rival = deepcopy(leader)
            rival.filter.turn(
                2.0 * pi * index / HYPOTHESES, HYPOTHESIS_SD, with_velocity=not situation.velocity_from_gps
            )
            rival.situation.on_trial = not (relative and index == 0)
            self.navigators.append(rival)
        if relative:
            del self.navigators[0]

    def judge(self, dt: float) -> None:
        if len(self.navigators) == 1:
            return
        leader = self.leader
        if leader.situation.at_rest and not leader.situation.on_trial:
            self.navigators = [leader]
            return
        if leader.recovery.is_levelling:
            for navigator in self.navigators:
                navigator.situation.log_likelihood = 0.0
            return
        best = max(self.navigators, key=_score)
        top = _score(best)
        has_compass = leader.situation.heading is not Heading.RELATIVE and not leader.situation.on_trial
        if top - _score(leader) > SWITCH_LEAD + has_compass * COMPASS_LEAD:
            if _apart(best, leader) < SAME_HEADING and has_compass:
                leader.situation.log_likelihood = top
            else:
                leader = best
        survivors = [leader]
        for rival in sorted(self.navigators, key=_score, reverse=True):
            if top - _score(rival) < DECISIVE_LEAD and all(
                _apart(rival, kept) > SAME_HEADING for kept in survivors
            ):
                survivors.append(rival)
        for navigator in survivors:
            navigator.situation.log_likelihood = (_score(navigator) - top) * exp(-dt / MEMORY)
        self.navigators = survivors
        if len(survivors) == 1:
            leader.situation.heading = Heading.TRUE
            leader.situation.heading_confirmed, leader.situation.on_trial = True, False


def _score(navigator: Navigator) -> float:
    return navigator.situation.log_likelihood


def _yaw_sd(navigator: Navigator) -> float:
    return sqrt(navigator.filter.covariance[YAW, YAW])


def _apart(a: Navigator, b: Navigator) -> float:
    return hypot(*quaternion.difference(a.filter.rot_world_body, b.filter.rot_world_body))
