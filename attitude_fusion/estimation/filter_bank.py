# Compiled by Cython.
"""One filter for each hypothesis about heading, vehicle and gyro bias. The likeliest gives the output."""

from math import exp, hypot, sqrt
from operator import methodcaller
from typing import Any

from attitude_fusion.estimation.aiding.aid import Aid
from attitude_fusion.estimation.heading import WIDEST_YAW_SD
from attitude_fusion.estimation.hypotheses import (
    RETRY_TIME,
    apart,
    are_alike,
    challengers,
    headings_of,
    same_bias,
    same_heading,
)
from attitude_fusion.estimation.motion.monitor import MotionMonitor
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.estimation.velocity import WORLD
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.increments import Increment, integrate
from attitude_fusion.kernel.layout import GYRO_BIAS
from attitude_fusion.kernel.samples import ImuSample
from attitude_fusion.kernel.types import Quaternion, Vector

LEAD = 2.0  # log-likelihood that takes over the output: odds of 7 to 1
DECISIVE_LEAD = 20.0  # log-likelihood that ends a rival, well beyond what independent errors would need
MANOEUVRE = 0.2  # m/s²: a gentler push moves the velocity less than a receiver's noise
IDLE_TIME = 15.0  # s with no manoeuvre and no rival lost, after which the search has nothing to decide
LOST_MISFIT = 6.0  # variances: most residuals are then refused


class FilterBank:
    """The filters of one IMU stream. The leader gives the output; others exist while something is unsure."""

    def __init__(self, navigator: Navigator, motion: MotionMonitor) -> None:
        self.navigators: list[Navigator] = [navigator]
        self.motion = motion
        self._is_searching = False  # for the heading, which takes the place of the other hypotheses
        self._idle_time, self._retry_time, self._has_challenged = 0.0, RETRY_TIME, False

    def suppose_large_bias(self) -> None:
        self.navigators.append(self.leader().copy())
        self.navigators[-1].imu_errors.suppose_large_bias()

    def copy(self) -> "FilterBank":
        twin = FilterBank(self.leader(), self.motion.copy())
        twin.navigators, twin._idle_time = [each.copy() for each in self.navigators], self._idle_time
        twin._is_searching, twin._retry_time = self._is_searching, self._retry_time
        twin._has_challenged = self._has_challenged
        return twin

    def leader(self) -> Navigator:
        return self.navigators[0]

    def predict(self, samples: list[ImuSample], members: list[Increment], accel_bias: Vector) -> None:
        """With `members`, the prediction is made from each of them, and `samples` only judges the motion."""
        navigator: Navigator
        leader = self.leader()
        increment = integrate(leader.filter.t, samples)
        # Along a wrong heading, GPS takes any push for a tilt, so the search must not miss one.
        seeks_north: bool = leader.velocity.in_world() and not leader.heading.confirmed
        self.motion.update(samples, increment, leader.filter.vector(GYRO_BIAS), seeks_north)
        for navigator in self.navigators:
            navigator.imu_errors.expect_accel_bias(accel_bias)
            navigator.predict(members or [increment], self.motion)

    def correct(self, samples: dict[str, list[Any]], dt: float) -> None:
        navigator: Navigator
        aid: Aid
        for navigator in self.navigators:
            navigator.meet(samples)
        for source, aid in self.leader().sensors.items():
            if aid.velocity_source is WORLD and source in samples:
                self._drop_other_vehicles()
                self._split_if_unsure()
                break
        most: float = 0.0
        for navigator in self.navigators:
            before = navigator.log_likelihood
            navigator.correct(samples, self.motion, self._is_searching)
            most = max(most, navigator.log_likelihood - before)
        for navigator in self.navigators:
            # Rest has no residual to weigh, and it explains a still IMU as well as any motion does.
            if navigator.rest.at_rest and not navigator.velocity.is_aided():
                navigator.log_likelihood += most
        self._end_search_if_idle(dt)
        if not self._is_searching:
            self._challenge(dt)
        if len(self.navigators) > 1:
            self._rank()

    def heading_scatter(self) -> float:
        """How far the rivals lie from the leader, each weighed by its score."""
        return hypot(self.leader().heading_conflict(), self._scatter(False))

    def tilt_scatter(self) -> float:
        """Likewise. In a turn, each heading explains the acceleration with another tilt."""
        return self._scatter(True)

    def attitude(self) -> Quaternion:
        """The leader's, leaning towards the other size of bias as far as that is likely."""
        rival: Navigator
        leader = self.leader()
        rotation = leader.filter.rot_world_body
        for rival in () if self._is_searching else self.navigators:
            if rival.model.vehicle is leader.model.vehicle and not same_bias(rival, leader):
                share = 1.0 / (1.0 + exp(min((leader.score() - rival.score()) / LEAD, DECISIVE_LEAD)))
                turn = vector.cross(
                    quaternion.up_in_body(rival.filter.rot_world_body), quaternion.up_in_body(rotation)
                )
                return quaternion.multiply(rotation, quaternion.from_rotvec(turn, share))
        return rotation

    def _scatter(self, in_tilt: bool) -> float:
        rival: Navigator
        leader = self.leader()
        if len(self.navigators) == 1:
            return 0.0
        top: float = leader.score()
        for rival in self.navigators:
            top = max(top, rival.score())
        squares = total = 0.0
        for rival in self.navigators:
            weight = exp(rival.score() - top)
            distance = _tilt_apart(rival, leader) if in_tilt else apart(rival, leader)
            squares, total = squares + weight * distance * distance, total + weight
        return sqrt(squares / total)

    def _drop_other_vehicles(self) -> None:
        """A sensor in the world needs no model of motion, so one filter of each size of bias is enough."""
        leader = self.leader()
        if len(self.navigators) > 1 and not self._is_searching:
            self.navigators = [leader, *[n for n in self.navigators if not same_bias(n, leader)][:1]]

    def _challenge(self, dt: float) -> None:
        leader = self.leader()
        is_assumed: bool = (
            leader.model.status.active and not leader.rest.at_rest and not self.motion.is_calm()
        )
        self._retry_time = (
            self._retry_time + dt
            if is_assumed
            else max(self._retry_time, RETRY_TIME * (leader.rest.at_rest or leader.velocity.is_aided()))
        )
        if is_assumed and self._retry_time > RETRY_TIME:
            self.navigators += challengers(
                self.navigators, leader.vehicles, self.motion, self._has_challenged
            )
            self._retry_time, self._has_challenged = 0.0, True

    def _rank(self) -> None:
        """One rule for every kind of hypothesis: who leads, and who stays."""
        rival: Navigator
        leader, ranked = self.leader(), sorted(self.navigators, key=methodcaller("score"), reverse=True)
        best: Navigator = ranked[0]
        top = best.score()
        if top - leader.score() > LEAD:
            best.heading.last_reset = leader.heading.last_reset
            if self._is_searching and not same_heading(best, leader):
                turn = quaternion.difference(best.filter.rot_world_body, leader.filter.rot_world_body)[2]
                best.heading.note_reset(leader.heading.last_reset, turn, "the heading search")
            leader = best
        survivors = [leader]
        for rival in ranked:
            is_new = all([not are_alike(rival, kept, self._is_searching) for kept in survivors])
            if top - rival.score() < DECISIVE_LEAD and is_new:
                survivors.append(rival)
        if self._is_searching and len(survivors) < len(self.navigators):
            self._idle_time = 0.0
        self.navigators = survivors
        if self._is_searching and all([same_heading(rival, leader) for rival in survivors]):
            self._is_searching = False
            for rival in survivors:
                rival.heading.confirm()

    def _split_if_unsure(self) -> None:
        """Just before the velocity or position in the world is measured."""
        leader = self.leader()
        if self._is_searching or not leader.can_sense_heading():
            return
        lost: bool = leader.velocity.misfit() > LOST_MISFIT
        if not lost and (self._idle_time > IDLE_TIME or leader.heading.is_known_within(WIDEST_YAW_SD)):
            return
        self._idle_time, self._is_searching = 0.0, True
        parents, self.navigators = self.navigators, []
        for parent in parents:
            self.navigators += headings_of(parent, lost)

    def _end_search_if_idle(self, dt: float) -> None:
        rival: Navigator
        leader = self.leader()
        # On wheels the course shows the heading, however slow and steady the travel is.
        travels: bool = leader.velocity.is_tied() and not leader.rest.at_rest
        is_idle: bool = leader.velocity.in_world() and not (travels or leader.rest.push() > MANOEUVRE)
        self._idle_time = self._idle_time + dt if is_idle else 0.0
        if not self._is_searching:
            self._idle_time *= not leader.rest.at_rest  # setting off may show what cruising did not
        elif self._idle_time > IDLE_TIME or leader.model.status.active:
            self._is_searching = False
            self.navigators = [rival for rival in self.navigators if same_heading(rival, leader)]
            self._drop_other_vehicles()
            for rival in self.navigators:
                rival.heading.leave_undecided()


def _tilt_apart(a: Navigator, b: Navigator) -> float:
    return vector.distance(
        quaternion.up_in_body(a.filter.rot_world_body), quaternion.up_in_body(b.filter.rot_world_body)
    )
