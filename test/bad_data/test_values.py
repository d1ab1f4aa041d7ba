"""Units, frames and values."""

from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.simulation.scenario import simulate

from support.flying import CALIBRATED_IMU, Flown, altered, at_rest, seconds, silenced, turning_in_place
from support.spoiling import clean, clean_result, difference_from_clean


def scaled(**factors):
    def change(sample):
        for name, factor in factors.items():
            sample = sample._replace(**{name: vector.scale(getattr(sample, name), factor)})
            if hasattr(sample, f"{name}_variance"):
                sample = sample._replace(
                    **{f"{name}_variance": vector.scale(getattr(sample, f"{name}_variance"), factor**2)}
                )
        return sample

    return change


def handheld(motion):
    return simulate(motion, imus=CALIBRATED_IMU, gps=None, barometer=False)


@pytest.mark.parametrize(
    ("source", "change", "said"),
    [
        ("imu0", scaled(accel=1 / 9.80665), "'imu0.accel_unit' is taken as g"),
        ("imu0", scaled(gyro=180 / np.pi), "'imu0.gyro_unit' is taken as deg/s"),
        ("imu0", scaled(accel=1 / 9.80665, gyro=180 / np.pi), "deg/s"),
        ("mag", scaled(field=1e6), "but µT"),
        ("mag", scaled(field=1e4), "but gauss"),
        ("mag", scaled(field=1 / 51e-6), "but normalised"),
        ("baro", lambda s: s._replace(pressure=s.pressure / 100, variance=s.variance / 1e4), "taken as hPa"),
    ],
)
def test_other_units(source, change, said):
    result = Flown(altered(clean(), source, change))
    assert difference_from_clean(result) < 1e-3 and said in result.notices


def test_degrees_per_second_when_started_in_motion():
    moving = handheld(turning_in_place(10.0, lambda t: (np.sin(2 * t), 0.0, t)))
    assert Flown(altered(moving, "imu0", scaled(gyro=180 / np.pi))).score().total == pytest.approx(
        Flown(moving).score().total
    )


def test_a_swing_under_a_steady_force_is_not_degrees_per_second():
    """As a multirotor's, whose thrust stays along z, at 25 Hz."""

    def swinging(sample):
        gyro = tuple((2.0 * np.sin(3.0 * seconds(sample) + np.arange(3.0))).tolist())
        return sample._replace(gyro=gyro, accel=(0.0, 0.0, 9.8))

    assert "deg/s" not in Flown(altered(handheld(at_rest(5.0, rate=25.0)), "imu0", swinging)).notices


@pytest.mark.parametrize("mount", Rotation.create_group("O").as_quat().tolist())
def test_every_axis_aligned_mount(mount):
    rotation, short = (
        (mount[3], *mount[:3]),
        silenced(clean(), {source for source, _ in clean().events}, 12.0),
    )
    back = quaternion.inverse(rotation)

    def turned(s):
        variances = {
            n: quaternion.rotate_variances(back, getattr(s, n)) for n in ("gyro_variance", "accel_variance")
        }
        return s._replace(
            gyro=quaternion.rotate(back, s.gyro),
            accel=quaternion.rotate(back, s.accel),
            frame="/imu0_link",
            **variances,
        )

    mounts = [
        link._replace(pose=Pose(rotation)) if link.child == "imu0_link" else link for link in short.mounts
    ]
    assert difference_from_clean(Flown(replace(altered(short, "imu0", turned), mounts=mounts))) < 1e-3


def test_z_down_data_with_no_tf_names_the_parameter():
    def flip(s):
        return s._replace(
            gyro=vector.of(np.multiply(s.gyro, (1, -1, -1))),
            accel=vector.of(np.multiply(s.accel, (1, -1, -1))),
        )

    scenario = replace(altered(clean(), "imu0", flip), mounts=[])
    notices = Flown(scenario).notices
    assert (
        "does not join 'imu0_link'" in notices and "upside down" in notices and "'imu0.rotation'" in notices
    )
    assert difference_from_clean(Flown(scenario, {"imu0.rotation": [np.pi, 0, 0]})) < 1e-3


@pytest.mark.parametrize("bad", [nan, inf, 1e300, 1e6])
def test_bad_imu_samples_are_skipped(bad):
    spoiled = altered(clean(), "imu0", lambda s: s._replace(gyro=(0.0, bad, 0.0)) if s.t % 10**9 == 0 else s)
    result = Flown(spoiled)
    assert len(result.estimates) == 1600 - 32 and difference_from_clean(result, 15.0) < 0.5
    assert sum(result.pipeline.notices.skipped["imu0"].values()) == 32


def test_a_compass_with_half_its_messages_nan_and_a_silence():
    spoiled = altered(clean(), "mag", lambda s: s._replace(field=(nan, 0.0, 0.0)) if s.t // 10**8 % 2 else s)
    result = Flown(silenced(spoiled, "mag", 10.0, 16.0))
    assert result.aids["compass mag"].reason == "in use" and result.score(20.0).total < 1.5


@pytest.mark.parametrize("variance", [0.0, -1.0, nan, 1e9, 1e-30])
def test_a_useless_covariance_is_replaced(variance):
    result = Flown(
        altered(
            clean(),
            "imu0",
            lambda s: s._replace(gyro_variance=(variance,) * 3, accel_variance=(variance,) * 3),
        )
    )
    assert difference_from_clean(result, 15.0) < 0.5
    assert ("cannot be right" in result.notices) == (variance > 0.0)


def test_free_fall_is_coasted_through():
    result = Flown(
        altered(
            handheld(at_rest(20.0, 0.3)), "imu0", lambda s: s._replace(accel=(0.01, 0.02, 0.0)), 8.0, 10.0
        )
    )
    assert result.errors().tilt.max() < 0.7


def test_gravity_already_removed_is_explained():
    result = Flown(
        altered(
            handheld(at_rest(6.0)), "imu0", lambda s: s._replace(accel=vector.subtract(s.accel, (0, 0, 9.8)))
        )
    )
    assert "removes gravity" in result.notices and result.errors().tilt.max() < 5.0


def test_gyro_and_accelerometer_on_separate_topics():
    whole = handheld(turning_in_place(12.0, lambda t: (0.4 * np.sin(t), 0.0, 0.5 * t), rate=200.0))
    events = []
    for source, s in whole.events:
        if source == "imu0" and round(seconds(s) * 200) % 3 == 1:
            events.append(("imu0.accel", s._replace(gyro=ZERO)))
        events.append((source, s._replace(accel=ZERO) if source == "imu0" else s))
    result = Flown(replace(whole, events=events), {"imu0.accel_topic": "accel/sample"})
    assert len(result.estimates) == 2400 and result.score().tilt < Flown(whole).score().tilt + 0.2
    assert "'imu0.accel_topic'" in Flown(silenced(replace(whole, events=events), "imu0.accel")).notices


def test_a_clipping_gyro_is_named_and_the_error_is_owned_up_to():
    motion = handheld(
        turning_in_place(20.0, lambda t: (np.pi * np.tanh(3.0 * (t - 8.0)) + np.pi, 0.0, 0.0), rate=200.0)
    )
    result = Flown(altered(motion, "imu0", lambda s: s._replace(gyro=vector.of(np.clip(s.gyro, -8.7, 8.7)))))
    assert "is clipping" in result.notices and result.errors(8.3, 8.5).tilt.min() > 3.0
    assert result.errors(15.0).tilt.max() < 1.0


def test_clean_data_draws_no_warning():
    assert clean_result().warnings == clean_result(3).warnings == []
