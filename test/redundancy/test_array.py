"""Alignment, offsets and weights."""

from dataclasses import replace

import numpy as np
import pytest

from attitude_fusion.configuration.building import build_settings
from attitude_fusion.errors import Notices
from attitude_fusion.kernel import vector
from attitude_fusion.redundancy.array import ImuArray
from attitude_fusion.samples import SECOND, ImuSample
from attitude_fusion.sensors.truth import START
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import Flown, altered, seconds


def rate_at(t):
    return np.array([np.sin(5.0 * t), 0.7 * np.cos(3.1 * t), 0.3 * np.sin(1.3 * t)])


def stream(
    seed,
    rate=100.0,
    duration=20.0,
    lag=0.0,
    jitter=0.0,
    loss=0.0,
    bias=0.0,
    noise=0.002,
    motion=1.0,
    stated=None,
):
    random = np.random.default_rng(seed)
    times = np.arange(1, duration * rate) / rate
    times = (times + random.uniform(-jitter, jitter, len(times)) / rate)[random.random(len(times)) >= loss]
    variance = ((stated or noise) ** 2,) * 3
    return [
        ImuSample(
            START + round((t + lag) * SECOND),
            vector.of(random.normal(motion * rate_at(t) + bias, noise)),
            vector.of(random.normal((0.0, 0.0, 9.8), noise)),
            variance,
            variance,
        )
        for t in times
    ]


def fuse(*streams):
    array = ImuArray(build_settings({"imus": [f"i{n}" for n in range(len(streams))]}), Notices())
    events = sorted(
        ((f"i{n}", s) for n, own in enumerate(streams) for s in own), key=lambda event: event[1].t
    )
    arrivals = [(sample.t, frame.fused) for name, sample in events for frame in array.add(name, sample)]
    t = np.array([seconds(fused) for _, fused in arrivals])
    latency = np.array([(arrival - fused.t) / SECOND for arrival, fused in arrivals])
    return array.healths, t, np.array([fused.gyro for _, fused in arrivals]), latency


def test_stated_variances_set_the_weights():
    healths, _, _, _ = fuse(stream(0, noise=0.01), stream(1, noise=0.02))
    assert [health.weight for health in healths] == pytest.approx([0.8, 0.2])


@pytest.mark.parametrize("count", [2, 4, 16])
def test_noise_falls_as_the_root_of_the_count(count):
    _, _, gyro, _ = fuse(*(stream(seed, motion=0.0, noise=0.01) for seed in range(count)))
    assert gyro.std() == pytest.approx(0.01 / np.sqrt(count), rel=0.1)


def test_different_rates_with_jitter_and_dropouts():
    healths, t, gyro, latency = fuse(
        stream(0, 50.0, jitter=0.2), stream(1, 200.0, jitter=0.2, loss=0.02), stream(2, 120.0, loss=0.05)
    )
    assert len(t) / 20.0 == pytest.approx(200.0, rel=0.05)
    assert np.diff(t).min() > 0.0 and np.diff(t)[20:].max() < 0.016
    assert (gyro - rate_at(t).T).std() < 0.004
    assert latency[50:].max() < 0.05
    assert [health.rate for health in healths] == pytest.approx([50.0, 196.0, 114.0], rel=0.06)
    assert not any(health.failures for health in healths)


def test_clock_offsets_are_found():
    lags = [0.045, 0.0, 0.0, -0.01, 0.0]
    healths, t, gyro, _ = fuse(*(stream(seed, lag=lag) for seed, lag in enumerate(lags)))
    assert [health.clock_offset for health in healths] == pytest.approx(lags, abs=0.001)
    assert (gyro - rate_at(t).T)[t > 5.0].std() < 0.003
    assert not any(health.failures for health in healths)


@pytest.mark.parametrize("order", [(0, 1, 2), (3, 2, 1)])
def test_imus_leave_one_by_one_with_no_step_and_no_pause(order):
    ends = {imu: 12.0 + 2.0 * place for place, imu in enumerate(order)}
    biases = [0.03, -0.02, 0.0, 0.01]
    _, t, gyro, latency = fuse(*(stream(n, duration=ends.get(n, 20.0), bias=biases[n]) for n in range(4)))
    error = (gyro - rate_at(t).T)[-900:].reshape(9, 100, 3).mean(axis=1)
    assert np.ptp(error, axis=0).max() < 0.001
    assert t[-1] > 19.9 and np.diff(t).max() < 0.016 and latency[20:].max() <= 0.03


def test_an_imu_that_starts_late_joins_with_no_step():
    late = [sample for sample in stream(2, bias=0.05) if seconds(sample) > 10.0]
    healths, t, gyro, _ = fuse(stream(0), stream(1), late)
    assert abs((gyro - rate_at(t).T)[-1200:].reshape(12, 100, 3).mean(axis=1)).max() < 0.001
    assert healths[2].weight > 0.2


def test_an_imu_that_is_quiet_at_rest_but_wrong_in_motion_counts_for_less():
    quiet = stream(0, noise=0.0005, stated=0.002, motion=1.03)
    healths, _, _, _ = fuse(quiet, stream(1), stream(2), stream(3))
    assert healths[0].weight < 0.05 and not healths[0].failures


def test_lever_arms_cost_nothing():
    arms = [(1.0, 0.0, 0.0), (1.0, 2.0, 0.0), (0.0, 2.0, 0.5), (2.0, 0.0, 0.0)]
    spread = [replace(imu, position=arm) for imu, arm in zip(PAPER_IMUS, arms, strict=True)]
    apart = Flown(simulate(flight(50.0), imus=spread))
    assert apart.score(20.0).tilt < 1.2 * Flown(simulate(flight(50.0))).score(20.0).tilt
    assert not any(health.failures for health in apart.pipeline.array.healths)


def test_heavy_vibration_on_all_is_no_fault():
    random = np.random.default_rng(0)
    scenario = simulate(flight(40.0))
    for imu, degrees in enumerate([0.5, 3.0, 6.0, 10.0]):

        def shake(sample, sd=degrees):
            return sample._replace(gyro=vector.of(random.normal(sample.gyro, np.radians(sd))))

        scenario = altered(scenario, f"imu{imu}", shake, start=6.0)
    assert not any(health.failures for health in Flown(scenario).pipeline.array.healths)
