# Compiled by Cython.
"""The hypotheses about the vehicle and the gyro's bias: when each is tried, and when two have become one."""

from attitude_fusion.estimation.motion.model import tilting_rate_of
from attitude_fusion.estimation.motion.monitor import MotionMonitor
from attitude_fusion.estimation.motion.vehicle import CARRIED, HOVERING, ROLLING, ROLLING_SIDEWAYS, Vehicle
from attitude_fusion.estimation.navigator import Navigator
from attitude_fusion.kernel import vector
from attitude_fusion.kernel.layout import GYRO_BIAS

RETRY_TIME = 20.0  # s after which a vehicle that has lost is tried again
CHALLENGE = 6.0  # log-odds by which it then starts behind
RARE = 11.0  # likewise at every try, for what is neither carried nor rolling along x
HOPELESS_RATE = 0.3  # rad/s of roll and pitch, at which nothing is steered
PARKED_TIME = 3.0  # s of rest, after which the vehicles have nothing to differ about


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
                rival.log_likelihood -= RARE if is_rare else CHALLENGE * is_retry
                made.append(rival)
    return made


def same_bias(a: Navigator, b: Navigator) -> bool:
    return a.imu_errors.is_large == b.imu_errors.is_large


def are_alike(a: Navigator, b: Navigator) -> bool:
    """Whether no further data could tell them apart."""
    is_parked: bool = min(a.rest.duration, b.rest.duration) > PARKED_TIME
    if not (a.model.vehicle is b.model.vehicle or is_parked or a.velocity.is_aided()):
        return False
    if same_bias(a, b):
        return True
    small, large = a.filter.variance(GYRO_BIAS, 3), b.filter.variance(GYRO_BIAS, 3)
    if a.imu_errors.is_large:
        small, large = large, small
    return (
        large < 1.5 * small
        and vector.distance(a.filter.vector(GYRO_BIAS), b.filter.vector(GYRO_BIAS)) ** 2 < small
    )
