"""The array call, and what the results hold."""

from dataclasses import replace
from functools import cache
from operator import attrgetter

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import attitude_fusion
from attitude_fusion import AttitudeFilter, InputError, attitude_from_vectors, compass_yaw, fuse, replay
from attitude_fusion.kernel import quaternion
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.poses.simulation import simulate as simulate_poses
from attitude_fusion.sensors.truth import Truth
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.driving import on_wheels, town_drive

STILL = np.zeros((300, 3)), np.tile((0.0, 0.0, 9.81), (300, 1))


@cache
def flown():
    imus = [replace(imu, rotation=(0.0, 0.0, 0.0), position=(0.0, 0.0, 0.0)) for imu in PAPER_IMUS[:2]]
    scenario = simulate(flight(30.0), imus=imus)

    def of(source, field):
        return np.array([field(s) for name, s in scenario.events if name == source])

    gyro, accel = (np.array([of(imu, attrgetter(n)) for imu in ("imu0", "imu1")]) for n in ("gyro", "accel"))
    times = {
        key: of(source, lambda s: s.t / 1e9)
        for key, source in (("t", "imu0"), ("mag_t", "mag"), ("gps_t", "gps.fix"))
    }
    aids = {"mag": of("mag", lambda s: s.field), "gps_fix": of("gps.fix", lambda s: s[1:4])}
    return gyro, accel, times | aids | {"gps_velocity": of("gps.velocity", lambda s: s[1])}


@pytest.mark.parametrize("smooth", [False, True])
def test_two_imus_with_every_aid(smooth):
    gyro, accel, rest = flown()
    result, truth = fuse(gyro, accel, **rest, smooth=smooth), flight(30.0)
    assert result.t == pytest.approx(rest["t"], abs=1e-5)
    assert np.degrees((result.rotation * truth.rot_world_body[1:].inv()).magnitude())[-300:].max() < 1.5
    assert result.euler == pytest.approx(result.rotation.as_euler("xyz"))
    sd = quaternion.euler_deviations(tuple(result.quaternion[-1]), result.covariance[-1])
    assert result.euler_sd[-1] == pytest.approx(sd)
    assert result.velocity[-1] == pytest.approx(truth.velocity[-1], abs=0.6)
    assert np.isnan(result.position[0]).all() and np.linalg.norm(result.position[-1]) > 100.0
    assert result.at_rest[200] and not result.at_rest[-1]
    assert {name: states[-1] for name, states in result.imu_health.items()} == {
        "imu0": "healthy",
        "imu1": "healthy",
    }


def test_the_array_call_gives_the_numbers_of_the_live_filter():
    gyro, accel, _ = flown()
    live, fed = AttitudeFilter(), []
    for index, row in enumerate(zip(gyro[0], accel[0], strict=True)):
        live.add_imu(index / 50.0, *row)
        fed.append(live.attitude)
    result, last = fuse(gyro[0], accel[0], rate=50), fed[-1]
    assert result.quaternion[50:] == pytest.approx(np.array([a.quaternion for a in fed[50:]]), abs=1e-9)
    assert result.gyro_bias[-1] == pytest.approx(last.gyro_bias) and last.imu_health == {"imu": "healthy"}
    assert result.covariance[-1] == pytest.approx(last.covariance)
    assert last.rotation.as_euler("xyz") == pytest.approx(last.euler) and np.isnan(last.velocity).all()


def test_a_bias_is_reported_and_times_may_be_negative():
    noise = np.random.default_rng(0).normal(0.0, 1e-3, (1500, 3))
    t = np.arange(1500) / 100 - 5.0
    result = fuse(noise + np.array([0.01, -0.02, 0.005]), 10 * noise[::-1] + np.array([0, 0, 9.81]), t=t)
    assert result.t == pytest.approx(t) and result.gyro_bias[-1] == pytest.approx(
        (0.01, -0.02, 0.005), abs=5e-4
    )


def test_rows_of_nan_are_no_readings():
    field = np.full((300, 3), np.nan)
    field[::10] = (20e-6, 0.0, -45e-6)
    result = fuse(*STILL, rate=100.0, mag=field)
    assert result.yaw_reference[-1] == "magnetic" and result.euler[-1, 2] == pytest.approx(
        np.pi / 2, abs=1e-3
    )


def test_compass_yaw_takes_rows():
    angles = np.array([[0.2, -0.1, 1.0], [-0.4, 0.3, -2.5], [0.0, 0.0, 3.0]])
    to_body = Rotation.from_euler("xyz", angles).inv()
    accel, field = to_body.apply([0, 0, 9.8]), to_body.apply([0, 20, -40])
    assert compass_yaw(accel, field) == pytest.approx(angles[:, 2])
    assert isinstance(compass_yaw(accel[0], field[0]), float)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fuse(*STILL), "either the times"),
        (lambda: fuse(*STILL, rate=0), "positive"),
        (lambda: fuse(*STILL, rate="fast"), "rate must be"),
        (lambda: fuse(STILL[0].T, STILL[1].T, rate=100), r"shape \(3, 300\)"),
        (lambda: fuse(STILL[0][1:], STILL[1], rate=100), "must be alike"),
        (lambda: fuse([], [], rate=100), "shape"),
        (lambda: fuse(None, None, rate=100), "gyro must be"),
        (lambda: fuse([[0, 0, 0], [0]], STILL[1], rate=100), "gyro must be"),
        (lambda: fuse(STILL[0] + 1j, STILL[1], rate=100), "gyro must be"),
        (lambda: fuse(*STILL, t=np.arange(7)), "7 times for 300"),
        (lambda: fuse(*STILL, t=np.arange(300) * 1e16), "in seconds"),
        (lambda: fuse(*STILL, rate=100, mag=np.ones((30, 3))), "mag_t"),
        (lambda: fuse(*STILL, rate=100, parameters={"imus": ["a", "b"]}), "names 2 IMUs"),
        (lambda: fuse(*STILL, rate=100, parameters=[1]), "dictionary"),
        (lambda: replay(None), "must be a path"),
        (lambda: AttitudeFilter().add_imu("now", (0, 0, 0), (0, 0, 9.8)), "t must be"),
        (lambda: AttitudeFilter().add_imu(0.0, "123", (0, 0, 9.8)), "not three numbers"),
        (lambda: AttitudeFilter().add_gps_fix(0.0, "north", 1.0), "latitude"),
        (lambda: AttitudeFilter().add_pressure(0.0, None), "pascals"),
        (lambda: compass_yaw(np.ones((2, 3)), np.ones((4, 3))), "as many"),
        (lambda: attitude_from_vectors("ab", "cd", 1.0), "vectors_world"),
    ],
)
def test_wrong_shapes_and_types(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_what_is_masked_is_not_used():
    gyro, accel = np.zeros((300, 3)), np.tile((0.0, 0.0, 9.8), (300, 1))
    gyro[100:103] = 5.0
    result = attitude_fusion.fuse(np.ma.masked_greater(gyro, 1.0), accel, rate=100.0)
    assert len(result.t) == 297 and abs(result.euler).max() < 1e-6 and "Skipping" in result.notices[0]


def test_wheels_pressure_and_poses():
    motion = town_drive(40.0)
    scenario = on_wheels(motion, scale=1.0, barometer=True, gps=GpsModel())
    poses = simulate_poses(Truth(motion, np.random.default_rng(0)))

    def columns(source, numbers):
        samples = (
            poses if source == "poses" else [sample for name, sample in scenario.events if name == source]
        )
        return np.array([numbers(sample) for sample in samples]), np.array(
            [sample.t / 1e9 for sample in samples]
        )

    (imu, t), way = columns("imu0", lambda s: s.gyro + s.accel), np.linalg.norm(motion.position[-1])
    wheels, wheels_t = columns("wheels", lambda s: (s.velocity[0], s.rate[2]))
    pressure, pressure_t = columns("baro", lambda s: s.pressure)
    track, poses_t = columns("poses", lambda s: s.position + s.rotation)
    for aids in (
        {"wheels": wheels, "wheels_t": wheels_t, "pressure": pressure, "pressure_t": pressure_t},
        {"poses": track, "poses_t": poses_t},
    ):
        result = attitude_fusion.fuse(imu[:, :3], imu[:, 3:], t=t, **aids)
        assert np.linalg.norm(result.position[-1]) == pytest.approx(way, rel=0.02)
        assert np.isnan(result.latitude_deg).all()
    fixes, gps_t = columns("gps.fix", lambda s: s[1:4])
    result = attitude_fusion.fuse(imu[:, :3], imu[:, 3:], t=t, gps_fix=fixes, gps_t=gps_t)
    assert (result.latitude_deg[-1], result.longitude_deg[-1]) == pytest.approx(fixes[-1, :2], abs=1e-4)
