"""All that the RViz configuration names is really published."""

from pathlib import Path

import pytest
import yaml

from attitude_fusion.messages import names
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

CONFIG = Path(__file__).resolve().parents[2] / "config" / "attitude_fusion.rviz"
TYPES = {"Odometry": names.ODOMETRY, "Path": names.PATH, "MarkerArray": names.MARKERS}


def frames_in(tree):
    for key, value in tree.items() if isinstance(tree, dict) else enumerate(tree):
        if isinstance(value, dict | list):
            yield from frames_in(value)
        elif str(key).endswith(" Frame") and value != "<Fixed Frame>":
            yield value


@pytest.mark.parametrize("composed", [False, True])
def test_every_topic_and_frame_is_published(live, composed):
    view = yaml.safe_load(CONFIG.read_text())["Visualization Manager"]
    topics = {d["Topic"]["Value"]: TYPES[d["Class"].split("/")[1]] for d in view["Displays"] if "Topic" in d}
    scenario = simulate(flight(14.0))
    messages = list(scenario.messages())
    with live.fusion_graph({**scenario.parameters, "method": 1}, composed) as (robot, _):
        for topic, kind in {**topics, "/tf": names.TF, names.ATTITUDE_TOPIC: names.QUATERNION}.items():
            robot.listen(topic, kind)
        robot.advertise(messages)
        robot.play(messages)
        robot.idle(0.5)
        for topic, kind in topics.items():
            robot.wait_for(lambda topic=topic: robot.heard[topic], topic, 10.0)
            publishers = robot.node.get_publishers_info_by_topic(robot.node.resolve_topic_name(topic))
            assert [publisher.topic_type for publisher in publishers] == [kind]
    last = {topic: robot.heard[topic][-1] for topic in topics}
    vehicle, health = last[names.VEHICLE_TOPIC].markers, last[names.HEALTH_TOPIC].markers
    path, odometry = last[names.PATH_TOPIC], last[names.ODOMETRY_TOPIC]
    links = {(t.header.frame_id, t.child_frame_id) for tf in robot.heard["/tf"] for t in tf.transforms}
    assert links >= {("map", "odom"), ("odom", "base_link")}
    drawn_in = {message.header.frame_id for message in (*vehicle, *health, path, odometry)}
    assert set(frames_in(view)) == drawn_in == {"map", "base_link"}
    assert [marker.text.rpartition(" ")[0] for marker in health] == [f"imu{n}: healthy" for n in range(4)]
    shapes = {marker.ns: marker for marker in vehicle}
    assert {"body", "nose", "north", "tilt", "aid gps velocity"} <= set(shapes)
    assert shapes["heading"].text.endswith("deg from true north")
    assert all(0.0 < marker.scale.x < marker.scale.z for marker in (*vehicle, *health) if marker.text)
    assert shapes["uncertainty"].scale.z == pytest.approx(6.0 * odometry.pose.covariance[14] ** 0.5)
    assert len(path.poses) > 1
    assert path.poses[-1].pose.position.x == pytest.approx(odometry.pose.pose.position.x, abs=0.06)
