from dataclasses import replace

import numpy as np
import pytest

from attitude_fusion.configuration.building import build_settings
from attitude_fusion.errors import InputError, Notices
from attitude_fusion.pipeline import imu_preprocessor
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.samples import ImuSample
from attitude_fusion.simulation.imu import ImuModel
from attitude_fusion.simulation.scenario import simulate

from support.flying import turning_in_place

PERFECT = ImuModel((0, 0, 0), (0, 0, 0), (0, 0, 0), (0, 0, 0), 0, 0, 0, 0, 0)


def process(samples, **parameters):
    settings = build_settings({f"imu.{name}": value for name, value in parameters.items()})
    stage = imu_preprocessor(settings, "imu", Mounts("base_link", Notices()))
    return [sample for raw in samples for sample in stage.process(raw)] + stage.flush()


def steady(count=3, gyro=(0.1, 0.2, 0.3), accel=(0.0, 0.0, 9.8), **fields):
    return [ImuSample((1 + n) * 5_000_000, gyro, accel, **fields) for n in range(count)]


def test_units_and_rotation():
    raw = steady(gyro=(180.0, 0.0, 90.0), accel=(0.0, 0.0, -1.0), gyro_variance=(1.0, 4.0, 9.0))
    sample = process(raw, gyro_unit="deg/s", accel_unit="g", rotation=[np.pi, 0, np.pi / 2])[-1]
    assert sample.gyro == pytest.approx((0.0, np.pi, -np.pi / 2))
    assert sample.accel == pytest.approx((0.0, 0.0, 9.80665))
    assert sample.gyro_variance == pytest.approx(np.radians([2.0, 1.0, 3.0]) ** 2)
    assert sample.frame == "base_link"


def test_noise_comes_from_the_message_then_the_parameter_then_the_default():
    assert process(steady(gyro_variance=(1e-4,) * 3), gyro_noise=0.01)[-1].gyro_variance[0] == pytest.approx(
        1e-4
    )
    assert process(steady(), gyro_noise=0.01)[-1].gyro_variance[0] == pytest.approx(0.01**2 * 200)
    assert process(steady())[-1].gyro_variance[0] == pytest.approx(2e-4**2 * 200)


def test_calibration_file(tmp_path):
    path = tmp_path / "c.yaml"
    path.write_text(
        "format_version: 1\naccel: {offset: [10, 20, 30], matrix: [0.01,0.02,0, 0,0.01,0, 0,0,0.01]}"
    )
    sample = process(steady(accel=(110.0, 70.0, 1010.0)), calibration_file=str(path))[-1]
    assert sample.accel == pytest.approx((2.0, 0.5, 9.8))
    path.write_text("format_version: 1\naccel: {offset: [1, 2], matrix: []}")
    with pytest.raises(InputError, match=r"'accel\.offset' must hold 3 numbers"):
        process([], calibration_file=str(path))


def test_averaging_keeps_the_mean_and_lowers_the_variance():
    raw = [
        s._replace(gyro=(0.01 * n, 0.0, 0.0)) for n, s in enumerate(steady(201, gyro_variance=(1e-4,) * 3))
    ]
    averaged = process(raw, output_rate=50, gyro_unit="rad/s")[1:]
    assert len(averaged) == 50
    assert np.mean([s.gyro[0] for s in averaged]) == pytest.approx(np.mean([s.gyro[0] for s in raw[1:]]))
    assert averaged[-1].gyro_variance[0] == pytest.approx(0.25e-4)


def test_the_lever_arm_is_removed():
    motion = turning_in_place(4.0, lambda t: (0.5 * np.sin(2 * t), 0.0, 2.0 * t), rate=500.0)
    offset = replace(PERFECT, position=(0.4, -0.2, 0.1))
    events = simulate(motion, imus=[PERFECT, offset], gps=None, compass=False, barometer=False).events
    centre, away = ([sample for source, sample in events if source == name] for name in ("imu0", "imu1"))

    def error(samples):
        return abs(np.subtract([s.accel for s in samples], [s.accel for s in centre]))[5:-5].max()

    assert error(away) > 1.0
    assert error(process(away, position=offset.position)) < 0.01
