from dataclasses import replace
from itertools import pairwise

import numpy as np
import pymap3d
import pytest

from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.geometry.earth import matrix_enu_ecef
from attitude_fusion.kernel import matrix3, quaternion, vector
from attitude_fusion.kernel.layout import HEIGHT
from attitude_fusion.messages import names
from attitude_fusion.outputs.topics import Outputs
from attitude_fusion.recordings.replay import estimates
from attitude_fusion.sensors.codec import decode
from attitude_fusion.sensors.gps.messages import PositionSample
from attitude_fusion.sensors.gps.scatter import Scatter
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.truth import MORGANTOWN
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import coordinated, flight, pulse, ramp, sample_times

from support.driving import drive, vehicle
from support.flying import CALIBRATED_IMU, ONE_IMU, Flown, altered, at_rest, seconds, silenced

GPS = ["gps.fix", "gps.velocity"]


def delays(result):
    navigator = result.pipeline.estimator.navigators()[0]
    return [navigator.filter.state[navigator.sensors[source].delay] for source in GPS]


def test_a_coordinated_turn_of_30_degrees_for_a_minute():
    t = sample_times(85.0, 50.0)
    turn = coordinated(t, 20.0 * ramp(t, 5.0, 8.0), np.radians(30.0) * pulse(t, 20.0, 82.0, 2.0), 0.0 * t)
    calibrated = [replace(imu, accel_bias=0.02) for imu in PAPER_IMUS]  # 0.08 m/s² alone would be 0.5°
    assert Flown(simulate(turn, imus=calibrated)).errors(20.0).tilt.max() < 0.5


@pytest.mark.parametrize("delay", [0.0, 0.3, 0.5])
def test_the_delay_is_found(delay):
    result = Flown(simulate(flight(80.0), imus=CALIBRATED_IMU, gps=GpsModel(delay=delay)))
    assert delays(result) == pytest.approx([delay, delay], abs=0.03)
    assert result.score(40.0).tilt < 0.3


def test_the_delay_can_be_fixed():
    result = Flown(simulate(flight(30.0), imus=ONE_IMU, gps=GpsModel(delay=0.3)), {"gps.delay": 0.3})
    assert delays(result) == [0.3, 0.3]


def test_a_sample_that_arrives_late_counts_at_its_own_time():
    prompt = simulate(flight(60.0), imus=ONE_IMU)
    late = replace(prompt, events=sorted(prompt.events, key=lambda e: seconds(e[1]) + 0.6 * (e[0] in GPS)))
    assert Flown(late).score(30.0).total < 1.5 * Flown(prompt).score(30.0).total


def test_the_antenna_comes_from_tf_or_the_parameter():
    scenario = simulate(flight(60.0), imus=ONE_IMU, gps=GpsModel(antenna=(-2.0, 0.0, 1.5)))
    unmounted = replace(scenario, mounts=[link for link in scenario.mounts if link.child != "gps_link"])
    known = Flown(scenario).score(30.0).total
    assert Flown(unmounted, {"gps.antenna_position": [-2.0, 0.0, 1.5]}).score(30.0).total == pytest.approx(
        known
    )
    assert known < Flown(unmounted).score(30.0).total < 1.3 * known  # the filter learns the lever arm


@pytest.mark.parametrize("axes", ["ned", "ecef"])
def test_velocity_and_its_covariance_in_other_axes(axes):
    matrix = (
        matrix_enu_ecef(*MORGANTOWN[:2]).T if axes == "ecef" else np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    )
    enu = altered(
        simulate(flight(30.0), imus=ONE_IMU),
        GPS[1],
        lambda s: s._replace(covariance=matrix3.diagonal((0.02, 0.5, 2.0))),
    )
    other = altered(
        enu,
        GPS[1],
        lambda s: s._replace(
            velocity=vector.of(matrix @ s.velocity),
            covariance=matrix3.sandwich(matrix3.of_array(matrix), s.covariance),
        ),
    )
    ours, theirs = Flown(other, {"gps.velocity_axes": axes}).last, Flown(enu).last
    assert ours.rot_world_body == pytest.approx(theirs.rot_world_body, abs=1e-4)
    assert ours.solution.covariance.array.diagonal() == pytest.approx(
        theirs.solution.covariance.array.diagonal(), rel=0.01
    )


def test_a_climb_rate_of_always_zero_does_no_harm():
    whole = simulate(flight(60.0), imus=ONE_IMU)
    flat = Flown(altered(whole, GPS[1], lambda s: s._replace(velocity=(*s.velocity[:2], 0.0))))
    assert flat.score(15.0).tilt < 1.2 * Flown(whole).score(15.0).tilt
    assert flat.estimates[900].solution.velocity[2] == pytest.approx(22.0 * np.sin(np.radians(10.0)), abs=0.3)


@pytest.mark.parametrize("start", [33.0, 47.0, 64.0])
@pytest.mark.parametrize("missing", [[], ["gps.velocity"]])
def test_heading_is_found_when_started_in_flight(start, missing):
    whole = silenced(
        simulate(
            flight(start + 45.0), imus=[replace(imu, scale_error=0.003) for imu in PAPER_IMUS], compass=False
        ),
        missing,
    )
    result = Flown(silenced(whole, {source for source, _ in whole.events}, end=start))
    assert result.estimates[0].solution.heading is YawReference.RELATIVE
    assert result.last.solution.heading is YawReference.TRUE
    assert result.score(start + 30.0).total < 1.5


def test_standing_still_reveals_no_heading():
    result = Flown(simulate(at_rest(60.0, yaw=2.0), imus=ONE_IMU, compass=False))
    assert result.last.solution.heading is YawReference.RELATIVE
    assert abs(np.degrees(quaternion.to_euler(result.last.rot_world_body)[2])) < 3.0


@pytest.mark.parametrize("direction", [1.0, -1.0])
def test_wheels_give_heading_on_a_straight_road(direction):
    t = sample_times(30.0, 50.0)
    speed = direction * (
        2.0 + 3.0 * ramp(t, 8.0, 3.0) - 3.0 * ramp(t, 14.0, 3.0) if direction < 0 else 8.0 + 0 * t
    )
    road = simulate(coordinated(t, speed, 0.0 * t, 0.0 * t, 2.0), imus=ONE_IMU, compass=False)
    assert Flown(road, {"filter.no_sideslip": True}).score(20.0).heading < 3.0


def test_an_outage_and_a_wrong_compass_make_no_jump_in_odom():
    truth = flight(110.0)
    scenario = silenced(simulate(truth, imus=ONE_IMU), GPS, 40.0, 80.0)
    turned = quaternion.about_z(2.0)
    result = Flown(altered(scenario, "mag", lambda s: s._replace(field=quaternion.rotate(turned, s.field))))
    odometry, poses = Odometry(), []
    for estimate in result.estimates:
        odometry.update(estimate)
        poses.append(odometry.pose_odom_base)
    turns = [np.linalg.norm(quaternion.difference(b.rotation, a.rotation)) for a, b in pairwise(poses)]
    true_turns = (truth.rot_world_body[2:] * truth.rot_world_body[1:-1].inv()).magnitude()
    assert np.degrees(turns - true_turns)[25:].max() < 0.3
    assert np.linalg.norm(np.diff([pose.position for pose in poses], axis=0), axis=1).max() < 30.0 * 0.02
    assert result.errors(40.0, 80.0).tilt.max() < 2.0
    assert result.score(95.0).total < 1.0


def test_gps_that_jumps_for_good_is_refused_and_then_followed():
    def jump(fix):
        latitude, longitude, _ = pymap3d.enu2geodetic(100.0, 0.0, 0.0, *fix[1:4])
        return fix._replace(latitude_deg=float(latitude), longitude_deg=float(longitude))

    truth = flight(60.0)
    result = Flown(altered(simulate(truth, imus=ONE_IMU), "gps.fix", jump, 40.0))
    assert result.aids["gps position"].rejected["disagrees with the estimate"] >= 5
    assert result.aids["gps position"].resets == 1
    assert result.last.solution.position[0] - truth.position[-1, 0] == pytest.approx(100.0, abs=5.0)
    assert result.errors(40.0).tilt.max() < 0.5


def test_pressure_drift_does_not_move_the_height():
    still = simulate(at_rest(900.0, rate=25.0), imus=ONE_IMU, gps=GpsModel(position_wander=(0.0, 0.0, 0.0)))
    still = altered(still, "gps.fix", lambda s: s._replace(covariance=None))
    # Shaken, or rest alone would hold the height.
    shaken = altered(
        still, "imu0", lambda s: s._replace(gyro=(s.gyro[0] + 0.1 * np.sin(9 * seconds(s)), *s.gyro[1:]))
    )
    result = Flown(
        altered(shaken, "baro", lambda s: s._replace(pressure=s.pressure + 200.0 * seconds(s) / 3600.0))
    )
    assert result.aids["barometer"].used > 3000 and "rest" not in result.aids
    assert abs(result.last.solution.position[2]) < 0.5  # the drift is 4.3 m


def test_the_two_transforms_make_up_the_pose_at_every_sample():
    result = Flown(simulate(flight(20.0, 100.0), imus=ONE_IMU))
    outputs = Outputs(result.pipeline.robot)
    for estimate in result.estimates:
        outputs.update(estimate)
        upper, lower = decode(names.TF, outputs.encode("/tf"))
        rotation, position = upper.pose.then(lower.pose)
        assert position == pytest.approx(outputs.odometry.pose_map_base.position, abs=1e-9)
        assert quaternion.difference(rotation, estimate.rot_world_body) == pytest.approx((0, 0, 0), abs=1e-9)


def test_the_heading_search_ends_when_it_has_nothing_to_decide():
    """One gentle push starts it, and the straight cruise that follows says nothing."""
    motion = drive(45.0, lambda t: 0.7 * ramp(t, 5.0, 1.0))
    scenario, counts = silenced(vehicle(motion, gps=GpsModel()), "gps.velocity"), []
    pipeline = scenario.pipeline({"filter.no_sideslip": False})
    for estimate in estimates(pipeline, scenario.events):
        reference = estimate.solution.heading
        counts += [len(bank.navigators) for bank in pipeline.estimator._banks.values()]
    assert max(counts) > 1 and counts[-1] == 1
    assert reference is YawReference.RELATIVE


def test_with_only_a_barometer_the_height_owns_up_to_the_weather():
    scenario = simulate(at_rest(900.0, rate=25.0), imus=ONE_IMU, gps=None, compass=False)
    front = altered(scenario, "baro", lambda s: s._replace(pressure=s.pressure - 0.05 * seconds(s)))
    solution = Flown(front).last.solution
    assert 1.0 < solution.position[2] / np.sqrt(solution.covariance.at(HEIGHT, HEIGHT)) < 3.0


@pytest.mark.parametrize(("rate", "noise"), [(1.0, 1.5), (5.0, 1.5), (1.0, 3.0)])
def test_fixes_with_white_noise_do_not_tilt_a_parked_robot(rate, noise):
    """Simulators give such fixes. A real receiver smooths them."""
    scenario = vehicle(at_rest(60.0), 1, gps=GpsModel(rate=rate, position_noise=noise))
    result = Flown(silenced(scenario, "gps.velocity"))
    assert result.errors(5.0).tilt.max() < 4.0 and result.last.solution.at_rest
    assert np.ptp(result.errors(5.0).heading) < 2.0


@pytest.mark.parametrize("noise", [0.0, 2.0])
def test_the_scatter_of_fixes_is_their_noise_and_not_the_way(noise):
    random, scatter, found = np.random.default_rng(0), Scatter(), []
    for t in np.cumsum(random.choice([0.2, 0.2, 0.4], 2000)):
        position = np.array([100.0 * np.cos(0.2 * t), 100.0 * np.sin(0.2 * t), np.nan]) + random.normal(
            0.0, noise, 3
        )
        scatter.add(
            PositionSample(round(t * 1e9), tuple(position.tolist()), tuple(100.0 * np.eye(3).ravel()))
        )
        found.append(scatter.variance)
    assert np.sqrt(np.mean(found, axis=0)) == pytest.approx((noise, noise, 0.0), abs=0.1)
