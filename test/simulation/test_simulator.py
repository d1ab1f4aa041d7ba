import numpy as np
import pytest

from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import at_rest


def test_a_seed_fixes_the_recording():
    first, again, other = (list(simulate(flight(3.0), seed).messages()) for seed in (1, 1, 2))
    assert first == again != other


def test_the_noise_is_the_papers_table_2():
    events = simulate(at_rest(100.0)).events
    for index, model in enumerate(PAPER_IMUS):
        table = np.array([sample.gyro + sample.accel for source, sample in events if source == f"imu{index}"])
        assert np.degrees(table[:, :3].std(axis=0)) == pytest.approx(model.gyro_noise_deg, rel=0.05)
        assert table[:, 3:].std(axis=0) / 9.80665 == pytest.approx(model.accel_noise_g, rel=0.05)


def test_the_flight_takes_off_turns_and_lands():
    truth = flight()
    assert truth.t[-1] == 300.0
    assert truth.position[:, 2].max() > 30.0
    assert abs(truth.position[-1, 2]) < 1.0
    assert not truth.velocity[[0, -1]].any()
    assert np.degrees(truth.rot_world_body.as_euler("xyz")[:, 0]).max() == pytest.approx(30.0)
