"""Every fit must find known errors, to within the uncertainty that it reports."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attitude_fusion.analysis.calibrate.imu import calibrate_accel, calibrate_gyro, calibrate_temperature
from attitude_fusion.calibration.least_squares import RecursiveFit, solve
from attitude_fusion.calibration.magnetometer import fit_from_attitudes, fit_planar, fit_tumble, turning_axis
from attitude_fusion.calibration.mounting import Track, fit_compass_mounting, fit_imu_mounting
from attitude_fusion.errors import InputError
from attitude_fusion.recordings.series import Series

from support.bench import (
    EARTH,
    FACES,
    GENERAL,
    GRAVITY,
    OFFSET,
    SYMMETRIC,
    assert_recovers,
    distorted,
    session,
    visiting,
)

seeds = pytest.mark.parametrize("seed", range(3))
IRON, STRENGTH = 1e-4 * OFFSET, np.linalg.norm(EARTH)


def series(t, **channels):
    return Series(t, channels, None, False, [])


def gyro_fit(recording, turn_angle=None):
    return calibrate_gyro(recording, {}, turn_angle, False, None)


def tumbling(t):
    return Rotation.from_euler("xyz", np.column_stack([0.9 * t, 1.5 * np.sin(0.37 * t), 0.5 * t + np.sin(t)]))


@seeds
def test_six_faces(seed):
    t, _, force = visiting(FACES * Rotation.from_rotvec(np.random.default_rng(seed).normal(0, 0.03, (6, 3))))
    matrix = np.diag(SYMMETRIC.diagonal())
    fit = calibrate_accel(series(t, accel=distorted(force, matrix, OFFSET, 0.02, seed)), {}, GRAVITY)
    assert_recovers(fit, offset=OFFSET, matrix=matrix)
    assert "no check" in fit.warnings[0]


@seeds
def test_arbitrary_poses_give_both_sensors_in_counts(seed):
    t, rate, force = visiting(Rotation.random(24, random_state=seed))
    accel = distorted(force, SYMMETRIC / 1600, 1600 * OFFSET, 30.0, seed)
    recording = series(t, accel=accel, gyro=distorted(rate, GENERAL / 7500, 300 * OFFSET, 10.0, seed))
    assert_recovers(calibrate_accel(recording, {}, GRAVITY), offset=1600 * OFFSET, matrix=SYMMETRIC / 1600)
    assert_recovers(gyro_fit(recording), offset=300 * OFFSET, matrix=GENERAL / 7500)


@seeds
@pytest.mark.parametrize("angle", [None, 180.0])
def test_known_turns(seed, angle):
    t, rate, force = session(np.radians(angle or 360.0) * np.r_[np.eye(3), -np.eye(3)])
    recording = series(
        t,
        accel=distorted(force, np.eye(3), 0.0, 0.02),
        gyro=distorted(rate, GENERAL, 0.05 * OFFSET, 0.002, seed),
    )
    assert_recovers(gyro_fit(recording, angle), offset=0.05 * OFFSET, matrix=GENERAL)


@seeds
def test_rate_table_in_batch_and_recursively(seed):
    true = np.repeat(np.r_[np.eye(3), -2.0 * np.eye(3)], 50, axis=0)
    raw = distorted(true, GENERAL, OFFSET, 0.01, seed)
    fit = gyro_fit(series(None, gyro=raw, true_rate=true))
    assert_recovers(fit, offset=OFFSET, matrix=GENERAL)
    running = RecursiveFit(4, 3)
    for rate, reading in zip(true, raw, strict=True):
        running.add(np.r_[rate, 1.0], reading)
    assert running.values[3] == pytest.approx(fit.values["offset"], abs=1e-6)
    assert np.linalg.inv(running.values[:3].T) == pytest.approx(fit.values["matrix"], abs=1e-6)
    assert running.sd[3] == pytest.approx(fit.sd["offset"], rel=0.15)


@seeds
def test_tumble_with_outliers(seed):
    raw = distorted(Rotation.random(1500, random_state=seed).apply(EARTH), SYMMETRIC, IRON, 0.4e-6, seed)
    raw[::10] += np.random.default_rng(seed).normal(40e-6, 100e-6, (150, 3))
    assert_recovers(fit_tumble(raw, STRENGTH), offset=IRON, matrix=SYMMETRIC)


@seeds
def test_level_circle(seed):
    true = Rotation.from_rotvec(np.outer(np.linspace(0, 12.5, 800), [0, 0, 1])).apply(EARTH)
    matrix, iron = np.array([[1.1, 0.05, 0], [0.05, 0.9, 0], [0, 0, 1]]), IRON * [1, 1, 0]
    raw = distorted(true, matrix, iron, 0.2e-6, seed)
    fit = fit_planar(raw, None)
    assert fit.values["offset"][:2] == pytest.approx(iron[:2], abs=4 * fit.sd["offset"].max() + 0.1e-6)
    errors = np.angle((fit.apply(raw) @ [1, 1j, 0]) / (true @ [1, 1j, 0]))
    assert np.degrees(errors.std()) < 0.7 and abs(np.degrees(errors.mean())) < 0.1
    assert "cannot be seen" in fit.warnings[-1]
    with pytest.raises(InputError, match="--planar"):
        fit_tumble(raw, None)
    with pytest.raises(InputError, match="whole circle"):
        fit_planar(raw[:150], None)


@seeds
@pytest.mark.parametrize("field", [EARTH, None])
def test_known_attitudes_mend_reversed_axes(seed, field):
    attitudes, matrix = tumbling(np.arange(0.0, 40.0, 0.05)), GENERAL @ np.diag([1.0, -1.0, -1.0])
    raw = distorted(attitudes.inv().apply(EARTH), matrix, IRON, 0.4e-6, seed)
    assert_recovers(fit_from_attitudes(raw, attitudes, field, STRENGTH), offset=IRON, matrix=matrix)


@seeds
def test_temperature(seed):
    temperature = 45.0 - 25.0 * np.exp(-np.linspace(0, 3, 6000))
    drift = np.outer(temperature - 30.0, 1e-3 * OFFSET)
    recording = series(
        None, temperature=temperature, gyro=distorted(drift, np.eye(3), 0.05 * OFFSET, 0.002, seed)
    )
    (fit,) = calibrate_temperature(recording, {"gyro": {"temperature_reference": 30.0}})
    assert_recovers(fit, offset=0.05 * OFFSET, temperature_slope=1e-3 * OFFSET)


@seeds
def test_mounting_of_an_imu_and_of_a_compass(seed):
    t, angles, lag = np.arange(0.0, 60.0, 0.01), np.array([2.5, -0.4, 1.0]), 0.033
    mount, attitudes = Rotation.from_euler("xyz", angles), tumbling(t)
    rate = (tumbling(t - 0.005).inv() * tumbling(t + 0.005)).as_rotvec() / 0.01

    def track(times, true, noise, salt):
        return Track(1.75e9 + times, distorted(true, np.eye(3), 0.0, noise, 10 * seed + salt))

    imu = fit_imu_mounting(
        track(t + lag, mount.inv().apply(rate), 0.01, 0), track(t, rate, 0.01, 1), Rotation.identity()
    )
    assert_recovers(imu, 0.1, rotation=angles, time_offset=lag)
    fields, forces = (attitudes * mount).inv().apply(EARTH), attitudes.inv().apply([0, 0, GRAVITY])
    compass = fit_compass_mounting(
        track(t + lag, fields, 0.4e-6, 2), track(t, forces, 0.05, 3), Rotation.identity()
    )
    assert_recovers(compass, 0.1, rotation=angles, time_offset=lag)


def test_the_reported_uncertainty_is_the_true_scatter():
    x, random = np.linspace(0.0, 1.0, 40), np.random.default_rng(0)
    fits = [solve(lambda v, y=y: v[0] + v[1] * x - y, [0, 0]) for y in random.normal(2.0 * x, 0.1, (150, 40))]
    assert np.std([fit.values for fit in fits], axis=0) == pytest.approx(
        np.mean([fit.sd for fit in fits], axis=0), rel=0.15
    )


def test_poor_recordings_are_refused_with_advice():
    t, rate, force = visiting(FACES[:4])
    with pytest.raises(InputError, match=r"4 of 6 faces.*x up, x down"):
        calibrate_accel(series(t, accel=distorted(force, SYMMETRIC, OFFSET, 0.02)), {}, GRAVITY)
    t, rate, force = visiting(Rotation.from_rotvec(np.outer(np.arange(12) * 0.52, [1, 0, 0])))
    ring = series(
        t, accel=distorted(force, SYMMETRIC, OFFSET, 0.02), gyro=distorted(rate, GENERAL, 0.0, 0.002)
    )
    with pytest.raises(InputError, match="do not fix the accelerometer"):
        calibrate_accel(ring, {}, GRAVITY)
    with pytest.raises(InputError, match="no turn about y and z"):
        gyro_fit(ring, 30.0)
    with pytest.raises(InputError, match="one axis at most"):
        fit_imu_mounting(Track(t, rate), Track(t, rate), Rotation.identity())
    with pytest.raises(InputError, match="from cold until warm"):
        calibrate_temperature(series(t, temperature=20.0 + 0.0 * t, gyro=rate), {})
    for junk in (distorted(np.tile(EARTH, (500, 1)), np.eye(3), 0.0, 1e-6), np.ones((500, 3))):
        with pytest.raises(InputError, match="through every direction"):
            fit_tumble(junk, None)
        with pytest.raises(InputError, match="vary too little"):
            fit_from_attitudes(junk, Rotation.identity(500), EARTH, None)


@pytest.mark.parametrize("with_imu", [True, False])
def test_a_long_wait_does_not_lean_the_circle(with_imu):
    yaw = np.r_[np.zeros(6000), np.linspace(0.0, 4.0 * np.pi, 1200)]
    true = Rotation.from_euler("z", yaw[:, None]).inv().apply(EARTH)
    true[:6000, 2] += 10e-6
    offset, random = np.array([8e-6, -13e-6, 5e-6]), np.random.default_rng(0)
    gyro = np.outer(np.gradient(yaw) * 20.0, [0, 0, 1]) + random.normal(0.01, 0.002, true.shape)
    up = turning_axis(gyro, None) if with_imu else None
    fit = fit_planar(true + offset + random.normal(0.0, 2e-7, true.shape), None, up)
    found = fit.apply(true + offset)[6000:]
    turn = np.angle((found[:, 0] + 1j * found[:, 1]) / (true[6000:, 0] + 1j * true[6000:, 1]))
    assert np.degrees(abs(turn).max()) < (1.0 if with_imu else 6.0)
