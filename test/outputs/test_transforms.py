import pytest

from attitude_fusion.errors import Notices
from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.geometry.mounts import MountTree, Pose
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.outputs.transforms import TransformPlan
from attitude_fusion.parameters.settings import FrameSettings

ODOMETRY = Odometry()
ODOMETRY.pose_map_odom, ODOMETRY.pose_odom_base = (
    Pose(position=(4.0, 0.0, 1.0)),
    Pose(position=(1.0, 0.0, 0.0)),
)
ODOMETRY.pose_map_base = ODOMETRY.pose_map_odom.then(ODOMETRY.pose_odom_base)


def children_after(heard, tree=None):
    notices = Notices()
    plan = TransformPlan(FrameSettings(), notices)
    plan.hear(plan.transforms(1, ODOMETRY) + heard, tree or MountTree())
    return {link.child: link.pose.position for link in plan.transforms(2, ODOMETRY)}, " ".join(notices.take())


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
