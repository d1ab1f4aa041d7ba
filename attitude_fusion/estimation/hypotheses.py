# Compiled by Cython.
"""The hypotheses about heading, vehicle and gyro bias: how each is made, and when two have become one."""

from math import pi, radians

from attitude_fusion.estimation.imu_errors import USUAL_GYRO_BIAS_SD
from attitude_fusion.estimation.motion.model import tilting_rate_of
from attitude_fusion.estimation.motion.monitor import MotionMonitor
from attitude_fusion.estimation.motion.rest import QUIET_TIME
from attitude_fusion.estimation.motion.vehicle import CARRIED, HOVERING, ROLLING, ROLLING_SIDEWAYS, Vehicle
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.estimation.startup import MOVING_TILT_SD
from attitude_fusion.estimation.timing import HISTORY_TIME
from attitude_fusion.estimation.yaw_reference import RELATIVE
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.layout import ATTITUDE, GYRO_BIAS, VELOCITY

HEADINGS = 8  # so that one starts within 23°, where a linear model still converges
HEADING_SD = pi / HEADINGS
SAME_HEADING = radians(10.0)  # closer filters converge to the same answer
LOST_DISTANCE = 10.0  # m/s and m that a wrong heading builds up before it is noticed
RETRY_TIME = 20.0  # s after which a vehicle that has lost is tried again
RARE = 11.0  # log-odds against a change of vehicle, an unusual vehicle, or a compass that is wrong
HOPELESS_RATE = 0.3  # rad/s of roll and pitch, at which nothing is steered


def challengers(
    navigators: list[Navigator], vehicles: list[Vehicle], motion: MotionMonitor, is_retry: bool
) -> list[Navigator]:
    """A copy of the best hypothesis of each size of bias, for each vehicle that has none."""
    navigator: Navigator
    made, sizes = [], []
    for navigator in navigators:
        is_large = navigator.imu_errors.is_large
        if is_large in sizes:
            continue
        sizes.append(is_large)
        present = [each.model.vehicle for each in navigators if each.imu_errors.is_large == is_large]
        if navigator.model.vehicle is ROLLING:  # a mount does not change, but on a straight both fit
            present.append(ROLLING_SIDEWAYS)
        is_wild = tilting_rate_of(navigator.context(motion)) > HOPELESS_RATE
        for vehicle in vehicles:
            if vehicle not in present and (vehicle is CARRIED or vehicle is HOVERING or not is_wild):
                rival = navigator.as_vehicle(vehicle)
                is_rare: bool = vehicle is not CARRIED and vehicle is not ROLLING
                rival.log_likelihood -= RARE * (is_rare or is_retry)
                made.append(rival)
    return made


def headings_of(parent: Navigator, lost: bool) -> list[Navigator]:
    """The parent itself comes first, if it has a north worth keeping."""
    parent.heading.confirmed = False
    parent.velocity.forget_misfits()
    if lost:  # whatever went wrong has been bending these to fit
        parent.filter.widen(ATTITUDE, 2, MOVING_TILT_SD**2)
        parent.filter.widen(VELOCITY, 6, LOST_DISTANCE**2)
        parent.filter.widen(GYRO_BIAS, 3, USUAL_GYRO_BIAS_SD**2)
    elif parent.heading.reference is RELATIVE and not parent.velocity.is_in_body():
        # What the IMU has just added to the velocity was added along an unknown heading.
        gained = vector.distance(parent.filter.vector(VELOCITY), parent.filter.moment(HISTORY_TIME).velocity)
        parent.filter.widen(VELOCITY, 3, gained * gained)
    rivals = [] if parent.heading.reference is RELATIVE else [parent]
    has_north: bool = bool(rivals) and parent.heading.has_been_aided() and not parent.heading.is_hypothesis
    for n in range(HEADINGS):
        rival = parent.hypothesis(2.0 * HEADING_SD * n, HEADING_SD)
        rival.log_likelihood -= RARE * has_north
        rivals.append(rival)
    return rivals


def apart(a: Navigator, b: Navigator) -> float:
    return vector.norm(quaternion.difference(a.filter.rot_world_body, b.filter.rot_world_body))


def same_heading(a: Navigator, b: Navigator) -> bool:
    return apart(a, b) < SAME_HEADING


def same_bias(a: Navigator, b: Navigator) -> bool:
    return a.imu_errors.is_large == b.imu_errors.is_large


def are_alike(a: Navigator, b: Navigator, in_heading: bool) -> bool:
    """Whether no further data could tell them apart."""
    if in_heading:
        return same_heading(a, b) and same_bias(a, b)
    is_parked: bool = min(a.rest.duration, b.rest.duration) > QUIET_TIME
    if not (a.model.vehicle is b.model.vehicle or is_parked or a.velocity.is_aided()):
        return False
    if same_bias(a, b):
        return True
    small, large = a.filter.variance(GYRO_BIAS, 3), b.filter.variance(GYRO_BIAS, 3)
    if a.imu_errors.is_large:
        small, large = large, small
    # The wide prior has no more to give once the data have narrowed it to the other.
    is_narrow: bool = large < 1.5 * small or large < 3.0 * USUAL_GYRO_BIAS_SD**2
    return is_narrow and vector.distance(a.filter.vector(GYRO_BIAS), b.filter.vector(GYRO_BIAS)) ** 2 < small
