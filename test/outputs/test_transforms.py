import pytest

from attitude_fusion.errors import Notices
from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.geometry.mounts import MountTree, Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.outputs.transforms import TransformPlan
from attitude_fusion.parameters.settings import FrameSettings
from attitude_fusion.sensors.codec import decode

ODOMETRY = Odometry()
ODOMETRY.pose_map_base, ODOMETRY.pose_odom_base = (
    Pose(position=(5.0, 0.0, 1.0)),
    Pose(position=(1.0, 0.0, 0.0)),
)


def transforms(plan, t):
    plan.follow(t, ODOMETRY)
    return decode(names.TF, data) if (data := plan.encode()) else []


def children_after(heard, tree=None):
    notices = Notices()
    plan = TransformPlan(FrameSettings(), notices)
    plan.hear(transforms(plan, 1) + heard, tree or MountTree())
    return {link.child: link.pose.position for link in transforms(plan, 2)}, " ".join(notices.take())


def test_its_own_transforms_are_no_conflict():
    assert children_after([]) == ({"odom": (4.0, 0.0, 1.0), "base_link": (1.0, 0.0, 0.0)}, "")


def test_another_robot_with_the_same_frames():
    children, said = children_after(
        [Transform(1, "map", "odom", Pose()), Transform(1, "odom", "/base_link", Pose())]
    )
    assert not children and "its own 'frames.map'" in said


def test_a_footprint_above_the_base_is_reached_through_its_odometry():
    tree, lift = MountTree(), Pose(position=(0.0, 0.0, 0.2))
    tree.add("base_footprint", "base_link", lift)
    heard = [
        Transform(0, "base_footprint", "base_link", lift),
        Transform(1, "odom", "base_footprint", Pose(position=(3.0, 0.0, 0.0))),
    ]
    children, said = children_after(heard, tree)
    assert children == {"odom": pytest.approx((2.0, 0.0, 0.8))} and "'frames.base'" in said


def test_the_pose_in_the_map_follows_a_localisers_transform():
    plan = TransformPlan(FrameSettings(publish_map_to_odom=False), Notices())
    plan.hear(
        [Transform(1, "map", "odom", Pose(quaternion.about_z(1.5707963), (18.0, 0.0, 0.0)))], MountTree()
    )
    assert [link.child for link in transforms(plan, 2)] == ["base_link"]
    assert plan.pose_in_map().position == pytest.approx((18.0, 1.0, 0.0))
