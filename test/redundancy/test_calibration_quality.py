"""Scale errors between gyros, and the weight that follows from them."""

from dataclasses import replace

import numpy as np
import pytest

from attitude_fusion.kernel import matrix
from attitude_fusion.redundancy.scales import Scales
from attitude_fusion.redundancy.window import Window
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import ramp

from support.flying import Flown, silenced, turning_in_place
from support.mixed_array import ORDINARY, PRECISE, waved


def weights(flown):
    return np.array([health.weight for health in flown.pipeline.array.healths])


def test_the_fit_tells_scale_and_axes_from_lag_and_bias():
    random, scales = np.random.default_rng(0), Scales(2)
    true = random.normal(0.0, 0.01, (3, 3))

    def rate(t):
        return np.column_stack([np.sin(3.0 * t), np.cos(2.1 * t), np.sin(1.3 * t), 0 * t, 0 * t, 0 * t])

    for t in (0.01 * np.arange(3200)).reshape(-1, 8):
        other = rate(t - 0.003) + 0.02 + random.normal(0.0, 0.002, (8, 6))
        other[:, :3] += rate(t)[:, :3] @ true
        window, both = Window(2), matrix.filled(1, 2, 1.0)
        for pair in zip(rate(t), other, strict=True):
            window.add(matrix.of(pair), matrix.of(pair[0]), both)
        window.close(0.08)
        scales.update(window, matrix.zeros(2, 6), both)
    assert scales.errors[1] == pytest.approx(true, abs=5e-4)
    assert scales.errors[0] == pytest.approx(np.zeros((3, 3)), abs=1e-9)


@pytest.mark.parametrize("method", [1, 2, 3])
def test_a_precise_pair_outweighs_a_majority(method):
    scenario = waved((ORDINARY, PRECISE, ORDINARY, ORDINARY, PRECISE))
    fused = Flown(scenario, {"method": method})
    assert weights(fused)[[1, 4]].sum() > 0.9
    alone = Flown(silenced(scenario, ["imu0", "imu2", "imu3"]), {"method": method})
    ordinary = Flown(silenced(scenario, ["imu1", "imu4"]), {"method": method})
    assert fused.score(15.0).tilt < alone.score(15.0).tilt + 0.1 < ordinary.score(15.0).tilt


def test_the_others_take_over_when_the_precise_pair_dies():
    flown = Flown(silenced(waved((ORDINARY, PRECISE, ORDINARY, ORDINARY, PRECISE)), ["imu1", "imu4"], 30.0))
    assert weights(flown)[[0, 2, 3]].min() > 0.15
    assert abs(flown.errors(29.5, 30.2).tilt).max() < 1.0 and flown.score(30.0).tilt < 2.0


@pytest.mark.parametrize("seed", range(3))
def test_ordinary_imus_keep_sharing(seed):
    assert weights(Flown(waved((ORDINARY,) * 4, seed))).min() > 0.1


def test_lever_arms_that_nobody_stated_are_no_fault():
    def euler(t):
        return [ramp(t, 3.0, 1.0) * np.sin(pace * t) for pace in (9.0, 0.0, 7.0)]

    imus = [replace(PRECISE, position=(0.0, y, 0.0)) for y in (0.0, 0.03, 0.2)]
    scenario = simulate(turning_in_place(10.0, euler, 200.0), imus=imus, gps=None, barometer=False)
    flown = Flown(scenario, {f"imu{n}.position": [0.0, 0.0, 0.0] for n in range(3)})
    assert "IMU" not in flown.notices
