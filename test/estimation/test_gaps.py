"""Position through outages of GPS and of the IMU."""

from itertools import pairwise

import numpy as np
import pytest

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.estimation.motion.vehicle import Vehicle
from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.layout import POSITION
from attitude_fusion.outputs.topics import Outputs
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.opening import open_recording
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.replay import estimates
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.simulation.trajectory import pulse, ramp

from support.driving import climbing, drive, on_wheels, position_errors, town_drive, vehicle
from support.flying import Flown, altered, seconds, silenced
from support.shared import shared

MOTION = town_drive(100.0)
GPS = ["gps.fix", "gps.velocity"]


def level_sd(solution):
    return np.sqrt(solution.covariance.trace(POSITION, 2))


def test_a_car_navigates_on_without_gps():
    result = Flown(silenced(vehicle(MOTION, gps=GpsModel()), GPS, 70.0))
    solution, error = result.last.solution, position_errors(result, MOTION)[-1]
    assert solution.has_velocity and np.hypot(*solution.velocity[:2]) == pytest.approx(4.8, abs=1.0)
    assert error < min(12.0, 3.0 * level_sd(solution))


def test_it_gives_up_when_the_position_means_nothing_and_does_not_jump_when_the_wheels_return():
    motion = town_drive(400.0)
    scenario = silenced(on_wheels(motion), ["wheels"], 20.0, 390.0)
    solutions = [e.solution for e in Flown(scenario, {"filter.vehicle": "hovering"}).estimates]
    lost = [s for s in solutions if 380.0 < seconds(s) < 390.0]
    assert not any(s.has_velocity for s in lost) and len({s.position for s in lost}) == 1
    back = next(s for s in solutions if seconds(s) > 390.0 and s.has_velocity)
    assert back.position == pytest.approx(lost[0].position, abs=2.0) and level_sd(back) > 100.0


def test_the_wheels_carry_odom_through_a_gap_of_the_imu():
    whole = on_wheels(MOTION)
    pipeline = whole.pipeline()
    outputs, shown = Outputs(pipeline.robot), []
    for source, sample in silenced(whole, ["imu0"], 40.0, 45.0).events:
        for estimate in pipeline.feed(source, sample):
            outputs.update(estimate)
            shown.append((seconds(estimate), outputs.plan.pose_odom_base.position))
        if reckoned := pipeline.reckoned(source):
            outputs.stand_in(reckoned)
            assert outputs.encode("odometry/local") and outputs.encode("attitude") is None
            shown.append((seconds(reckoned), outputs.plan.pose_odom_base.position))
    for (before, a), (after, b) in pairwise(shown):
        assert 0.0 < after - before < 0.5 and np.linalg.norm(np.subtract(b, a)) < 8.5 * (after - before) + 0.1
    (_, before), (_, after) = (next(each for each in shown if each[0] >= t) for t in (39.95, 45.05))
    truth = MOTION.position[np.searchsorted(MOTION.t, (39.95, 45.05))]
    way = quaternion.rotate(quaternion.about_z(-2.0), vector.of(truth[1] - truth[0]))  # yaw starts from 0
    assert np.subtract(after, before) == pytest.approx(way, abs=1.5)  # of 34 m, on wheels that read 3 % high


def test_an_imu_that_is_only_late_changes_nothing():
    scenario = on_wheels(MOTION)
    events = [
        (*e, e[1].t + SECOND * (e[0] == "imu0" and 40.0 < seconds(e[1]) < 41.0)) for e in scenario.events
    ]
    imu = np.maximum.accumulate([e[2] * (e[0] == "imu0") for e in events]).tolist()
    events = sorted(
        ((s, x, held if s == "imu0" else at) for (s, x, at), held in zip(events, imu, strict=True)),
        key=lambda e: e[2],
    )
    pipeline, found, stand_ins = scenario.pipeline(), [], 0
    for event in events:
        found += pipeline.feed(*event)
        stand_ins += pipeline.reckoned(event[0]) is not None
    assert stand_ins > 3 and found[-1].solution.position == Flown(scenario).last.solution.position


def test_a_real_husky_reckons_its_way_with_no_gps_at_all():
    with open_recording(shared("driver_bags/husky.bag")) as bag:
        plan = Plan(bag, Configuration())
        events = [event for event in plan.events() if event[0] not in GPS]
    found = estimates(Pipeline(plan.settings, plan.mounts()), events)
    track = np.array([estimate.solution.position[:2] for estimate in found]) @ (1.0, 1.0j)
    steps = abs(np.diff(track))
    assert steps.sum() == pytest.approx(359.0, abs=10.0) and steps.max() < 0.2
    assert abs(track[-1] - track[0]) < 20.0  # GPS says 13.4 m


@pytest.mark.parametrize("start", [120.0, 220.0, 320.0])
def test_a_real_husky_stays_within_its_covariance_without_gps(start):
    with open_recording(shared("driver_bags/husky.bag")) as bag:
        plan = Plan(bag, Configuration())
        events = list(plan.events())
    end, pipeline, found = (
        events[0][1].t + (start + 30.0) * SECOND,
        Pipeline(plan.settings, plan.mounts()),
        [],
    )
    for source, sample, arrival in events:
        if sample.t < end and not (source in GPS and sample.t > end - 30 * SECOND):
            found += pipeline.feed(source, sample, arrival)
    fix = next(sample for source, sample, _ in events if source in GPS and sample.t > end - 0.2 * SECOND)
    solution = found[-1].solution
    error = np.hypot(*np.subtract(solution.position, pipeline.robot.map.locate(*fix[1:4]))[:2])
    print(f"{error:.2f} m at an sd of {level_sd(solution):.2f} m")
    assert error < 3.0 * level_sd(solution) < 10.0


@pytest.mark.parametrize("kind, most", [("hovering", 1.8), ("carried", 0.7)])
def test_what_cruised_when_gps_stopped_is_not_taken_to_have_halted(kind, most):
    cruise = drive(
        90.0,
        lambda t: 10.0 * ramp(t, 5.0, 10.0),
        lambda t: 0.05 * np.sin(0.2 * t) * ramp(t, 8.0, 2.0),
        lambda t: 0.8 + 0.0 * t,
    )
    scenario = silenced(vehicle(cruise, int(kind == "carried"), gps=GpsModel(), compass=True), GPS, 45.0)
    assert Flown(scenario, {"filter.vehicle": kind}).score(55.0).tilt < most


def test_wheels_that_report_no_turn_own_up_to_the_one_in_a_gap():
    straight = altered(
        on_wheels(MOTION, gps=GpsModel()), "wheels", lambda s: s._replace(rate=(0.0, 0.0, 0.0))
    )
    result = Flown(silenced(straight, ["imu0"], 42.0, 45.0))
    assert abs(result.errors(45.1).heading[0]) > 15.0 and result.outside("heading", 45.1) == 0.0


def test_a_ramp_that_begins_in_a_gap_is_found_after_it():
    result = Flown(silenced(on_wheels(climbing(0.1, 1.0, 30.5)), "imu0", 30.0, 33.0))
    assert result.score(33.1).tilt < 1.0 and result.outside("tilt", 33.1) == 0.0


def test_wheels_that_fall_silent_too_do_not_carry_the_pose_through_a_gap():
    scenario = silenced(on_wheels(MOTION, 1, gps=GpsModel()), "imu0", 34.0, 42.0)
    assert Flown(silenced(scenario, "wheels", 35.0, 41.5)).score(42.1).heading < 1.0


def test_the_covariance_of_odom_covers_the_way_that_it_coasted():
    motion, odometry = drive(60.0, lambda t: ramp(t, 20.0, 2.0)), Odometry()
    for estimate in Flown(silenced(on_wheels(motion, 1, scale=1.0), "wheels", 30.0, 38.0)).estimates:
        odometry.update(estimate)
    error = abs(odometry.pose_odom_base.position[0] - np.linalg.norm(motion.position[-1]))
    assert 0.3 < error / np.sqrt(odometry.drift.position_covariance()[0]) < 3.0


def errors_after(start, scenario, motion):
    """The error that builds up from `start` on, and the stated standard deviation."""
    result = Flown(scenario)
    later = np.array([seconds(estimate) > start for estimate in result.estimates])
    sds = np.array([level_sd(estimate.solution) for estimate in result.estimates])
    return position_errors(result, motion)[later], sds[later], result


ROVER = drive(155.0, lambda t: 1.2 * ramp(t, 5.0, 1.0), lambda t: 0.3 * pulse(t, 60.0, 65.0, 1.0))
HIGHWAY = drive(
    155.0, lambda t: 28.0 * ramp(t, 5.0, 25.0), lambda t: 0.02 * np.sin(0.05 * t) * ramp(t, 20.0, 5.0)
)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("motion", [ROVER, HIGHWAY], ids=["rover", "highway"])
def test_a_smooth_cruise_through_a_tunnel_does_not_pass_for_rest(motion, seed):
    scenario = silenced(vehicle(motion, seed, gps=GpsModel()), GPS, 123.0)
    errors, sds, result = errors_after(123.0, scenario, motion)
    assert (errors < 3.0 * sds).all() and not result.last.solution.at_rest
    assert result.last.solution.vehicle is Vehicle.ROLLING


@pytest.mark.parametrize("braking_time", [2.0, 15.0])
def test_a_stop_in_a_tunnel_is_a_rest(braking_time):
    motion = drive(90.0, lambda t: 2.0 * (ramp(t, 5.0, 2.0) - ramp(t, 45.0, braking_time)))
    errors, sds, result = errors_after(40.0, silenced(vehicle(motion, gps=GpsModel()), GPS, 40.0), motion)
    assert all(e.solution.at_rest for e in result.estimates if seconds(e) > 50.0 + braking_time)
    assert (errors < 3.0 * sds).all() and errors[-1] < 5.0


@pytest.mark.parametrize("end", np.arange(110.0, 115.0))
def test_fixes_that_return_during_what_feels_like_rest_show_the_speed(end):
    """It last speeds up when the speed has long been unsure, so that might have been the end of a stop."""
    motion = drive(130.0, lambda t: 3.5 * ramp(t, 5.0, 4.0) + 0.5 * ramp(t, 100.0, 2.0))
    scenario = silenced(vehicle(motion, gps=GpsModel(rate=1.0)), "gps.velocity")
    solution = Flown(silenced(scenario, GPS, 60.0, end)).last.solution
    assert vector.norm(solution.velocity) == pytest.approx(4.0, abs=0.5)
