"""Checks a pose, finds its sensor's mount, and tells a pose in the map from one in a frame of its own."""

from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages.poses import MountedPose, PoseMessage, problem_with
from attitude_fusion.preprocessing.mount import Mount
from attitude_fusion.samples import Sample
from attitude_fusion.sensors.preprocessor import Preprocessor
from attitude_fusion.sensors.sensor import Device, Input, Robot

UNMEASURED = 1e3  # a variance with which drivers mark what they do not have, or that they are lost
IN_MAP = "map"  # the role of those that are absolute


class PosePreprocessor(Preprocessor):
    def __init__(self, device: Device, robot: Robot) -> None:
        super().__init__(device, robot)
        own = self.settings
        self._mount = Mount(robot.mounts, f"{self.name}.rotation", own.rotation, own.position)

    def process(self, input: Input, raw: PoseMessage) -> dict[str, Sample]:
        variances = tuple(variance if variance >= 0.0 else 0.0 for variance in raw.variances)
        problem = problem_with(raw) or ("marked as lost" if max(variances[:2]) >= UNMEASURED else None)
        parent, child = raw.parent.lstrip("/"), self.settings.frame or raw.child
        if parent and parent in (child.lstrip("/"), self.robot.mounts.base_frame):
            problem = f"its frame, '{parent}', moves with the robot"
        if problem:
            self.notices.skip(self.name, problem)
            return {}
        self._mount.follow(child)
        is_planar = raw.rotation[1] == raw.rotation[2] == 0.0 or min(variances[3:5]) >= UNMEASURED
        rotation = quaternion.normalize(raw.rotation)
        if is_planar:
            rotation = quaternion.about_z(quaternion.to_euler(rotation)[2])
        mount = Pose(self._mount.rotation, self._mount.position)
        source = f"{self.name}.{IN_MAP}" if parent == self.robot.settings.frames.map else self.name
        return {source: MountedPose(raw.t, Pose(rotation, raw.position), mount, is_planar, variances)}

    def describe_unit(self, input: Input, size: float) -> str:
        return "m"
