import numpy as np
import pytest

from attitude_fusion.analysis.allan.deviation import allan_curve, fit_noise, white_deviation


def record(seed, seconds, rate, white, walk=0.0):
    first, second = np.random.default_rng(seed).normal(size=(2, round(seconds * rate)))
    return white * np.sqrt(rate) * first + np.cumsum(second) * walk / np.sqrt(rate)


def test_curve_equals_allantools():
    allantools = pytest.importorskip("allantools")
    values = 3.0 + record(0, 200, 64, 1e-3, 1e-4)
    curve = allan_curve(values, 64.0)
    tau, deviation, *_ = allantools.oadev(values, rate=64.0, data_type="freq", taus=curve.tau)
    assert curve.tau == pytest.approx(tau)
    assert curve.deviation == pytest.approx(deviation, rel=1e-6)


@pytest.mark.parametrize(
    ("per_root_hour", "unit", "wide_band"),
    [(0.2, 9.81, 0.002403), (2.0, 9.81, 0.02403), (2.0, 1.0, 0.2357), (4.2, 1.0, 0.4950)],
)
def test_data_sheet_walk_gives_the_published_noise_at_50_hz(per_root_hour, unit, wide_band):
    """The ADIS16405 and ADIS16355, in g and °/s: Tables 1 and 3 of the redundant-IMU paper."""
    density = per_root_hour / 60.0 / unit
    assert white_deviation(density, 0.02) == pytest.approx(wide_band, rel=3e-4)
    curve = allan_curve(record(1, 2000, 50, density), 50.0)
    assert curve.deviation[0] == pytest.approx(wide_band, rel=0.01)
    assert fit_noise(curve).white == pytest.approx(density, rel=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_known_terms_are_recovered(seed):
    noise = fit_noise(allan_curve(record(seed, 7200, 20, 2e-4, 2e-5), 20.0))
    assert noise.white == pytest.approx(2e-4, rel=0.02)
    assert noise.walk.seen and noise.walk.value == pytest.approx(2e-5, rel=0.25)
    lowest = np.sqrt(2.0 * 2e-4 * 2e-5 / np.sqrt(3.0))
    assert noise.instability.value == pytest.approx(lowest / 0.664, rel=0.12)


@pytest.mark.parametrize("seed", range(5))
def test_a_short_recording_gives_only_bounds(seed):
    noise = fit_noise(allan_curve(record(seed, 60, 100, 2e-4, 2e-6), 100.0))
    assert not noise.walk.seen and not noise.instability.seen
    assert noise.walk.value > 2e-6
