"""The messages, as an independent reader decodes them. Simulated."""

import numpy as np
import pytest
from pymap3d import geodetic2enu
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

from attitude_fusion.messages import names
from attitude_fusion.outputs.pace import Pace
from attitude_fusion.outputs.topics import OUTPUT_TYPES, Outputs
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.truth import Trajectory

from support.driving import on_wheels, town_drive
from support.flying import Flown, altered

TYPES = get_typestore(Stores.ROS2_JAZZY)
LEVEL = town_drive(40.0)
SLOPE = Rotation.from_euler("y", -0.05)
HILL = Trajectory(LEVEL.t, SLOPE * LEVEL.rot_world_body, SLOPE.apply(LEVEL.velocity))
GPS = GpsModel()


def published(scenario, parameters):
    result = Flown(scenario, parameters)
    outputs, messages = Outputs(result.pipeline.robot), {topic: [] for topic in (*OUTPUT_TYPES, "/tf")}
    for number, estimate in enumerate(result.estimates):
        outputs.update(estimate)
        for topic, heard in messages.items() if number % 25 == 0 else ():
            if data := outputs.encode(topic):
                heard.append(TYPES.deserialize_cdr(data, OUTPUT_TYPES.get(topic, names.TF)))
    return messages, result.notices + " ".join(result.pipeline.notices.take())


def xyz(v):
    return np.array((v.x, v.y, v.z))


def test_planar_holds_the_poses_level_and_leaves_the_attitude_alone():
    messages, said = published(on_wheels(HILL, gps=GPS), {"frames.planar": True})
    poses = [
        (m.pose.pose.position, m.pose.pose.orientation)
        for t in ("odometry", "odometry/local")
        for m in messages[t]
    ]
    poses += [
        (link.transform.translation, link.transform.rotation)
        for m in messages["/tf"]
        for link in m.transforms
    ]
    assert {(at.z, q.x, q.y) for at, q in poses} == {(0.0, 0.0, 0.0)} and "frames.planar" not in said
    assert np.hypot(*xyz(messages["attitude"][-1].quaternion)[:2]) == pytest.approx(0.025, abs=0.005)


@pytest.mark.parametrize("motion, parameters, count", [(HILL, {}, 1), (HILL, {"frames.planar": False}, 0)])
def test_a_robot_on_wheels_is_told_once_of_its_height(motion, parameters, count):
    assert published(on_wheels(motion), parameters)[1].count("'frames.planar'") == count


def test_local_odometry_is_tfs_and_its_covariance_grows_although_gps_holds_the_map():
    messages, _ = published(on_wheels(LEVEL, gps=GPS), {})
    local = messages["odometry/local"]
    for message, tf in zip(local, messages["/tf"], strict=True):
        assert (message.header.frame_id, message.child_frame_id) == ("odom", "base_link")
        assert (xyz(message.pose.pose.position) == xyz(tf.transforms[1].transform.translation)).all()
    covariances = np.array([m.pose.covariance.reshape(6, 6) for m in local[4:]])
    assert (np.linalg.eigvalsh(covariances) > 0.0).all() and (np.diff(covariances[:, 5, 5]) >= 0.0).all()
    spread = np.sqrt(covariances[:, 0, 0] + covariances[:, 1, 1])
    error = abs(np.linalg.norm(xyz(local[-1].pose.pose.position)) - np.linalg.norm(LEVEL.position[-1]))
    assert spread[-1] > 2.0 * spread[15] and error < 3.0 * spread[-1] + 4.0 < 30.0


def test_the_datum_fixes_the_origin_and_the_filtered_fix_is_the_estimate():
    scenario = on_wheels(LEVEL, gps=GPS)
    first = next(sample for source, sample in scenario.events if source == "gps.fix")
    datum = [first.latitude_deg - 0.01, first.longitude_deg + 0.01, first.altitude - 20.0]
    messages, said = published(scenario, {"gps.datum": datum})
    fix, position = messages["gps/filtered"][-1], xyz(messages["odometry"][-1].pose.pose.position)
    assert position == pytest.approx(geodetic2enu(*first[1:4], *datum) + LEVEL.position[-1], abs=8.0)
    assert position[:2] == pytest.approx(
        geodetic2enu(fix.latitude, fix.longitude, fix.altitude, *datum)[:2], abs=1e-3
    )
    assert messages["odometry"][2].pose.covariance[0] >= 1e6 and f"origin is [{datum[0]:.8f}" in said


@pytest.mark.parametrize(
    "datum, why", [([122.0, 38.0, 0.0], "not a latitude"), ([-10.0, 10.0, 0.0], "km from")]
)
def test_a_bad_datum_is_named_and_the_map_begins_at_the_first_fix(datum, why):
    messages, said = published(on_wheels(LEVEL, gps=GPS), {"gps.datum": datum})
    assert "'gps.datum'" in said and why in said
    assert xyz(messages["odometry"][-1].pose.pose.position) == pytest.approx(LEVEL.position[-1], abs=8.0)


def test_the_origin_lies_under_the_base_frame():
    scenario = on_wheels(LEVEL, gps=GPS)
    first = next(sample for source, sample in scenario.events if source == "gps.fix")
    still = altered(scenario, ["gps.fix"], lambda fix: first._replace(t=fix.t), end=5.0)
    messages, _ = published(still, {"gps.antenna_position": [0.6, 0.0, 1.5]})
    assert xyz(messages["odometry"][9].pose.pose.position) == pytest.approx((0.0, 0.0, 0.0), abs=0.1)


@pytest.mark.parametrize("accepts", [False, True])
def test_fixes_of_unknown_status(accepts):
    scenario = altered(on_wheels(LEVEL, gps=GPS), ["gps.fix"], lambda fix: fix._replace(status=-2))
    messages, said = published(scenario, {"gps.accept_unknown_status": accepts})
    assert bool(messages["gps/filtered"]) == accepts != ("gps.accept_unknown_status" in said)


@pytest.mark.parametrize("source, wanted, given", [(1000, 50, 50), (200, 30, 30), (50, 50, 50), (20, 50, 20)])
def test_the_output_rate(source, wanted, given):
    stamps = (
        (np.arange(10 * source) + np.random.default_rng(0).uniform(-0.1, 0.1, 10 * source)) * 1e9 / source
    )
    pace = Pace(wanted)
    assert sum(pace.is_due(int(t)) for t in stamps) == pytest.approx(10 * given, abs=2)
