"""How long the output waits, when samples do not arrive in the order of their stamps."""

import pytest

from attitude_fusion.kernel.types import ZERO
from attitude_fusion.redundancy.alignment import Aligner
from attitude_fusion.samples import SECOND, ImuSample

MS = SECOND // 1000
PERIOD = 10


def align(arrival_of, duration=10_000, count=4):
    """Times are milliseconds. An arrival of None loses the sample. Gives time, latency and who took part."""
    aligner = Aligner(count, 0.1)
    sent = [(arrival_of(imu, t), imu, t) for imu in range(count) for t in range(1000, duration, PERIOD)]
    return [
        (instant // MS, arrival - instant // MS, [sample is not None for sample in samples])
        for arrival, imu, t in sorted(each for each in sent if each[0] is not None)
        for instant, samples in aligner.add(imu, ImuSample(t * MS, ZERO, ZERO), round(arrival * MS))
    ]


def missed(outputs):
    return [t for t, _, present in outputs if not all(present)]


def test_backlogs_that_arrive_one_after_another_lose_nothing():
    outputs = align(lambda imu, t: 5080 + 2 * imu if 5000 <= t <= 5080 else t)
    assert len(outputs) == 900 and not missed(outputs)


def test_after_one_stall_the_next_is_waited_for():
    def arrival(imu, t):
        start, end = {1: (5000, 5035), 2: (8000, 8060)}.get(imu, (0, 0))
        return end if start <= t < end else t

    lost = missed(align(arrival))
    assert lost and max(lost) < 5040


def test_the_wait_is_short_again_once_the_stalls_are_long_past():
    def arrival(imu, t):
        return 5035 if imu == 1 and 5000 <= t < 5035 else None if imu == 3 and t >= 90_000 else t

    assert max(latency for t, latency, _ in align(arrival, 91_000) if t > 6000) <= 2 * PERIOD


def test_an_imu_that_always_comes_too_late_holds_nothing_up_for_longer_than_the_limit():
    outputs = align(lambda imu, t: t + 300 * (imu == 0))
    assert max(latency for t, latency, _ in outputs if t < 9000) <= 100


@pytest.mark.parametrize("lead", [150, 800])
def test_one_imu_whose_stamps_run_ahead_does_not_crowd_out_the_others(lead):
    # The others are known only from their second sample on.
    assert max(missed(align(lambda imu, t: t + lead * (imu > 0)))) < 1000 + lead + 2 * PERIOD


def test_data_that_comes_and_goes_does_not_lengthen_the_wait():
    outputs = align(lambda imu, t: None if imu == 1 and t >= 5000 and t % 100 >= 50 else t)
    assert max(latency for t, latency, _ in outputs if t > 5000) <= 2 * PERIOD
