import pytest
from rosbags.typesys import Stores, get_typestore

from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.messages import names
from attitude_fusion.outputs.view import PATH_LENGTH, Trail


@pytest.mark.parametrize("frame", ["map", "world", "robot1/map"])
def test_the_path_keeps_the_latest_poses_until_time_starts_over(frame):
    def eastings():
        path = get_typestore(Stores.ROS2_JAZZY).deserialize_cdr(trail.encode(), names.PATH)
        assert {path.header.frame_id, path.poses[-1].header.frame_id} == {frame}
        return [pose.pose.position.x for pose in path.poses]

    trail = Trail(frame)
    for n in range(4 * PATH_LENGTH):
        trail.add(n, Pose(position=(float(n // 2), 0.0, 0.0)))
    assert eastings() == list(range(PATH_LENGTH, 2 * PATH_LENGTH))
    trail.add(0, Pose())
    assert eastings() == [0.0]
