"""Finds heading from motion: filters start from eight headings, and the likeliest survives."""

from collections.abc import Callable
from math import dist, exp, hypot, pi, radians, sqrt

from attitude_fusion.estimation.heading import YawReference
from attitude_fusion.estimation.imu_errors import USUAL_GYRO_BIAS_SD
from attitude_fusion.estimation.motion import MotionMonitor
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.estimation.startup import MOVING_TILT_SD
from attitude_fusion.estimation.state import GYRO_BIAS, POSITION, TILT, VELOCITY
from attitude_fusion.geometry import quaternion

HYPOTHESES = 8  # so that one starts within 23°, where a linear model still converges
HYPOTHESIS_SD = pi / HYPOTHESES
SWITCH_LEAD = 6.0  # log-likelihood that takes over the output: odds of 400 to 1
COMPASS_LEAD = 40.0  # more, to overrule a compass: GPS errors are not independent, so they overstate a lead
DECISIVE_LEAD = 20.0  # log-likelihood that ends a rival, likewise well beyond what independence would need
SAME_HEADING = radians(10.0)  # closer filters converge to the same answer
LOST_YAW_SD = radians(40.0)  # beyond this one filter cannot cover the doubt
MANOEUVRE = 0.2  # m/s²: a gentler push moves the velocity less than a receiver's noise
IDLE_TIME = 15.0  # s with no manoeuvre and no rival lost, after which the search has nothing to decide
OVERSTATEMENT = 4.0  # by which a lead is too large, when errors last for several fixes
LOST_DISTANCE = 10.0  # m/s and m that a wrong heading builds up before it is noticed
TURNING_RATE = radians(3.0)  # per s: an aircraft's standard turn
LOST_MISFIT = 6.0  # variances: most residuals are then refused


class FilterBank:
    """The filters of one IMU stream. The first gives the output; others exist while heading is in doubt."""

    def __init__(self, navigator: Navigator, motion: MotionMonitor) -> None:
        self.navigators, self.motion = [navigator], motion
        self._idle_time = 0.0

    @property
    def leader(self) -> Navigator:
        return self.navigators[0]

    @property
    def heading_doubt(self) -> float:
        """How far the rivals lie from the leader, each weighed by its score."""
        leader, *rivals = self.navigators
        if not rivals:
            return leader.heading_doubt
        return hypot(leader.heading_doubt, self._spread(_apart))

    @property
    def tilt_doubt(self) -> float:
        """Likewise, after a loss. In a turn, each heading explains the acceleration with another tilt."""
        return self._spread(_tilt_apart) if self.leader.recovery.is_unsettled else 0.0

    def _spread(self, distance: Callable[[Navigator, Navigator], float]) -> float:
        leader, *rivals = self.navigators
        scores = [leader.score + COMPASS_LEAD * _has_north(leader), *(rival.score for rival in rivals)]
        weights = [exp((score - max(scores)) / OVERSTATEMENT) for score in scores]
        squares = sum(w * distance(rival, leader) ** 2 for w, rival in zip(weights[1:], rivals, strict=True))
        return sqrt(squares / sum(weights))

    def split_if_in_doubt(self) -> None:
        """Call it just before the velocity or position in the world is measured."""
        leader = self.leader
        # A compass is no better than the tilt that it is read with, which a turn leaves in doubt.
        without_compass = leader.recovery.is_unsettled and hypot(*self.motion.rate) > TURNING_RATE
        if len(self.navigators) > 1 or not (leader.can_sense_heading or without_compass):
            return
        lost = leader.velocity.misfit > LOST_MISFIT
        if self._idle_time > IDLE_TIME and not lost:
            return
        if leader.heading.is_known_within(LOST_YAW_SD) and not lost:
            return
        self._idle_time = 0.0
        leader.heading.doubt()
        leader.velocity.forget_misfits()
        leader.log_likelihood = 0.0
        if lost:  # whatever went wrong has been bending these to fit
            leader.filter.widen(TILT, MOVING_TILT_SD**2)
            leader.filter.widen(slice(VELOCITY.start, POSITION.stop), LOST_DISTANCE**2)
            leader.filter.widen(GYRO_BIAS, USUAL_GYRO_BIAS_SD**2)
        self.navigators += [
            leader.hypothesis(2.0 * HYPOTHESIS_SD * n, HYPOTHESIS_SD) for n in range(HYPOTHESES)
        ]
        for rival in self.navigators[1:] if without_compass else ():
            rival.heading.lose()
            rival.heading.is_hypothesis = True
        if without_compass or leader.heading.reference is YawReference.RELATIVE:
            del self.navigators[0]

    def prune(self, dt: float) -> None:
        leader = self.leader
        self._idle_time = 0.0 if leader.rest.push > MANOEUVRE else self._idle_time + dt
        if leader.rest.at_rest and len(self.navigators) == 1:
            self._idle_time = 0.0  # setting off may show what cruising did not
        if len(self.navigators) == 1:
            return
        if self._idle_time > IDLE_TIME:
            self.navigators = [leader]
            leader.heading.leave_undecided()
            return
        ranked = sorted(self.navigators, key=lambda navigator: navigator.score, reverse=True)
        best, top = ranked[0], ranked[0].score
        has_north = _has_north(leader)
        if top - leader.score > SWITCH_LEAD + has_north * COMPASS_LEAD:
            if _apart(best, leader) < SAME_HEADING and has_north:
                leader.log_likelihood += top - leader.score
            else:
                turn = quaternion.difference(best.filter.rot_world_body, leader.filter.rot_world_body)[2]
                best.heading.note_reset(leader.heading.last_reset, turn, "the heading search")
                leader = best
        survivors = [leader]
        for rival in ranked:
            if top - rival.score < DECISIVE_LEAD and all(
                _apart(rival, kept) > SAME_HEADING for kept in survivors
            ):
                survivors.append(rival)
        if len(survivors) < len(self.navigators):
            self._idle_time = 0.0
        self.navigators = survivors
        if len(survivors) == 1:
            leader.heading.confirm()


def _has_north(navigator: Navigator) -> bool:
    return navigator.heading.has_been_aided and not navigator.heading.is_hypothesis


def _apart(a: Navigator, b: Navigator) -> float:
    return hypot(*quaternion.difference(a.filter.rot_world_body, b.filter.rot_world_body))


def _tilt_apart(a: Navigator, b: Navigator) -> float:
    ups = (quaternion.rotate(quaternion.inverse(n.filter.rot_world_body), (0.0, 0.0, 1.0)) for n in (a, b))
    return dist(*ups)
