"""Lidar and visual odometry, and poses in the map. Simulated."""

from dataclasses import replace

import numpy as np
import pytest

from attitude_fusion.estimation.yaw_reference import RELATIVE, TRUE
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.layout import POSITION
from attitude_fusion.kernel.types import IDENTITY
from attitude_fusion.messages.poses import PoseMessage
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.poses.simulation import simulate
from attitude_fusion.sensors.truth import Truth
from attitude_fusion.simulation.trajectory import ramp

from support.compasses import DECLINATION, with_offset, yaw_sds
from support.driving import climbing, drive, level_errors, on_wheels, position_errors, town_drive, vehicle
from support.flying import Flown, seconds, silenced

MOTION = town_drive(80.0)
POSES = simulate(Truth(MOTION, np.random.default_rng(3)))
OWN_ERROR = level_errors(POSES, [pose.position for pose in POSES], MOTION, aligned=True).max()
CAMERA = Pose(quaternion.from_euler(-0.5 * np.pi, 0.0, -0.5 * np.pi), (0.8, 0.1, 0.5))


def flown(change=lambda pose: pose, scenario=None, late=0.0, parameters=(), poses=POSES):
    scenario = scenario or vehicle(MOTION)
    events = [(*event, event[1].t) for event in scenario.events]
    events += [("vo", each, pose.t + round(late * SECOND)) for pose in poses if (each := change(pose))]
    events.sort(key=lambda event: event[2])
    return Flown(replace(scenario, events=events), {"poses": ["vo"], **dict(parameters)})


def moved(message, outer=Pose(), inner=Pose()):  # noqa: B008
    rotation, position = outer.then(Pose(message.rotation, message.position)).then(inner)
    return message._replace(rotation=rotation, position=position)


def flat(message):
    rotation = quaternion.about_z(quaternion.to_euler(message.rotation)[2])
    return message._replace(rotation=rotation, position=(*message.position[:2], 0.0))


@pytest.mark.parametrize("change, late", [(lambda pose: pose, 0.0), (lambda pose: pose, 0.4), (flat, 0.0)])
def test_sound_odometry_is_followed_and_gives_no_north(change, late):
    result = flown(change, late=late)
    status = result.aids["pose vo"]
    assert position_errors(result, MOTION, aligned=True).max() < 1.2 * OWN_ERROR
    assert status.resets == 0 and status.rejected.total() < 0.01 * status.used and not result.warnings
    assert result.score(10.0).tilt < Flown(vehicle(MOTION)).score(10.0).tilt
    assert result.last.solution.heading is RELATIVE


def test_a_camera_in_an_optical_frame():
    mount = {"vo.rotation": [-0.5 * np.pi, 0.0, -0.5 * np.pi], "vo.position": list(CAMERA.position)}
    poses = [moved(pose, CAMERA.inverse(), CAMERA) for pose in POSES]
    result = flown(poses=[poses[0]._replace(rotation=IDENTITY), *poses[1:]], parameters=mount)
    assert (
        position_errors(result, MOTION, aligned=True).max() < 1.2 * OWN_ERROR
        and result.aids["pose vo"].resets == 0
    )


def test_a_jump_and_a_restart_of_its_frame_do_not_reach_the_estimate():
    restart = next(Pose(p.rotation, p.position).inverse() for p in POSES if seconds(p) >= 50.0)

    def change(pose):
        if seconds(pose) >= 50.0:
            return moved(pose, restart)
        return moved(pose, Pose(quaternion.about_z(0.1), (3.0, -2.0, 0.0))) if seconds(pose) > 30.0 else pose

    result = flown(change)
    assert result.aids["pose vo"].resets == 2 and not result.warnings
    assert position_errors(result, MOTION, aligned=True).max() < 1.2 * OWN_ERROR


@pytest.mark.parametrize("scenario", [on_wheels(MOTION, scale=1.0), vehicle(MOTION, gps=GpsModel())])
def test_one_that_diverges_is_refused_and_named(scenario):
    result = flown(lambda p: moved(p, Pose(position=(max(seconds(p) - 40.0, 0.0) ** 2, 0.0, 0.0))), scenario)
    assert "pose vo is not used: it diverges" in result.notices
    alone = position_errors(Flown(scenario), MOTION, aligned=True).max()
    assert position_errors(result, MOTION, aligned=True).max() < alone + 2.0 and result.score(20.0).tilt < 1.0


def test_it_carries_the_position_through_an_outage_of_gps():
    scenario = vehicle(MOTION, gps=GpsModel())
    events = [e for e in scenario.events if not (e[0].startswith("gps") and seconds(e[1]) > 45.0)]
    result = flown(scenario=replace(scenario, events=events))
    assert result.last.solution.heading is TRUE and position_errors(result, MOTION)[-1] < 5.0


def test_a_pose_in_the_map_is_absolute():
    truth = Truth(MOTION, np.random.default_rng(0))
    picks = truth.every(2.0)
    places = MOTION.position[picks] + (100.0, -50.0, 0.0)
    rotations = np.roll(MOTION.rot_world_body[picks].as_quat(), 1, axis=1)
    poses = [
        PoseMessage(t, tuple(place), tuple(rotation), "map")
        for t, place, rotation in zip(truth.stamps[picks].tolist(), places, rotations, strict=True)
    ]
    result = flown(flat, poses=poses)
    assert result.last.solution.position == pytest.approx(MOTION.position[-1] + (100.0, -50.0, 0.0), abs=0.5)
    assert result.score(5.0).heading < 0.5 and result.last.solution.is_located


@pytest.mark.parametrize(
    "changes, named",
    [
        ({"position": (np.nan, 0.0, 0.0)}, "position that is not finite"),
        ({"rotation": (0.0, 0.0, 0.0, 0.0)}, "not a unit quaternion"),
        ({"variances": (9999.0,) * 6}, "marked as lost"),
        ({"parent": "base_link"}, "'base_link', moves with the robot"),
    ],
)
def test_a_bad_pose_is_named_and_the_estimate_carries_on(changes, named):
    result = flown(lambda pose: pose._replace(**changes) if 30.0 < seconds(pose) < 31.0 else pose)
    assert named in result.notices and position_errors(result, MOTION, aligned=True).max() < 1.2 * OWN_ERROR


def test_an_imus_own_orientation_gives_the_heading_when_asked_for():
    scenario = vehicle(MOTION)
    rotations = iter(np.roll(MOTION.rot_world_body.as_quat(), 1, axis=1).tolist()[1:])
    events = []
    for source, sample in scenario.events:
        oriented = sample._replace(
            orientation=(tuple(next(rotations, (1.0, 0.0, 0.0, 0.0))), (0.0, 0.0, 0.0))
        )
        events += [("external", oriented), (source, oriented)]
    scenario = replace(scenario, events=events[:-4])
    assert Flown(scenario).last.solution.heading is RELATIVE
    # Its orientation is exact here, but is taken as good to 3°.
    result = Flown(scenario, {"external.topic": "imu0/data_raw"})
    assert result.score(2.0).heading < 3.0 and result.last.solution.heading is TRUE


def stretched(pose):
    return pose._replace(position=vector.scale(pose.position, 1.05))


def test_gps_teaches_its_scale():
    learned = flown(stretched, vehicle(MOTION, gps=GpsModel())).pipeline.estimator.learned()
    assert float(learned["pose vo"]["scale"]) == pytest.approx(1.0 / 1.05, abs=0.01)


def test_without_gps_its_scale_is_not_guessed_and_the_covariance_covers_it():
    motion = drive(80.0, lambda t: 5.0 * ramp(t, 5.0, 5.0), first_yaw=0.0)
    result = flown(stretched, vehicle(motion), poses=simulate(Truth(motion, np.random.default_rng(3))))
    error = result.last.solution.position[0] - motion.position[-1, 0]
    assert error == pytest.approx(0.05 * motion.position[-1, 0], rel=0.1)
    assert 1.0 < error / np.sqrt(result.last.solution.covariance.trace(POSITION, 1)) < 3.0


def test_planar_odometry_does_not_flatten_a_hill():
    motion = climbing(0.15, 3.0, 20.0)
    poses = [
        pose._replace(rotation=IDENTITY, position=(*pose.position[:2], 0.0))
        for pose in simulate(Truth(motion, np.random.default_rng(3)))
    ]
    result = flown(scenario=vehicle(motion, gps=GpsModel()), poses=poses)
    assert result.score(20.0).tilt < 1.0
    assert result.last.solution.position[2] == pytest.approx(motion.position[-1, 2], abs=3.0)


def with_poses(motion, seed, **sensors):
    return vehicle(motion, seed, **sensors), simulate(Truth(motion, np.random.default_rng(seed)))


@pytest.mark.parametrize("seed", range(4))
def test_it_has_no_say_in_the_search_for_north(seed):
    motion = drive(40.0, lambda t: 5.0 * ramp(t, 3.0, 5.0), first_yaw=1.0 + 1.5 * seed)
    scenario, poses = with_poses(motion, seed, gps=GpsModel(rate=1.0))
    result = flown(scenario=silenced(silenced(scenario, "gps.fix", 0.0, 15.0), "gps.velocity"), poses=poses)
    assert result.outside("heading") == 0.0 and result.score(30.0).heading < 3.0


@pytest.mark.parametrize("seed", range(2))
def test_it_does_not_vouch_for_a_compass_while_the_robot_is_parked(seed):
    scenario, poses = with_poses(drive(12.0, lambda t: 0.0 * t), seed, gps=GpsModel(), compass=True)
    result = flown(scenario=scenario, poses=poses)
    assert not result.pipeline.estimator.navigators()[0].heading.confirmed and yaw_sds(result)[-1] > 30.0


@pytest.mark.parametrize("offset", [(0.0, 6e-6, 0.0), (5e-6, 0.0, 0.0)])
def test_it_lets_the_heading_follow_a_compass_that_has_found_its_offset(offset):
    motion = drive(60.0, lambda t: 5.0 * ramp(t, 5.0, 4.0), lambda t: 0.05 * ramp(t, 20.0, 2.0))
    scenario, poses = with_poses(motion, 0, compass=True, hard_iron=0.0)
    result = flown(
        scenario=with_offset(scenario, offset), poses=poses, parameters={"declination": DECLINATION}
    )
    assert result.outside("heading") == 0.0 and result.score(50.0).heading < 5.0
