# Compiled by Cython.
"""The wheels' twist into the body frame."""

from math import hypot, inf
from typing import Any

from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.samples import Sample
from attitude_fusion.sensors.preprocessor import Preprocessor
from attitude_fusion.sensors.sensor import Device, Input, Robot
from attitude_fusion.sensors.wheels.messages import WheelSample
from attitude_fusion.sensors.wheels.twist_axes import TwistAxes

FASTEST = 150.0  # m/s: faster than any train
UNMEASURED = 1e3  # m²/s²: drivers mark a speed that they do not have with this variance or more


class WheelPreprocessor(Preprocessor):
    def __init__(self, device: Device, robot: Robot) -> None:
        super().__init__(device, robot)
        self._looked_up, self._mount = (-1, ""), Pose()
        self._has_turned, self._axes = False, TwistAxes()

    def reset(self) -> None:
        self._has_turned, self._axes = False, TwistAxes()

    def process(self, input: Input, raw: Any) -> dict[str, Sample]:
        forward, leftward, _ = raw.velocity
        if not (hypot(forward, leftward) < FASTEST and abs(raw.rate[2]) < inf) or raw.variance >= UNMEASURED:
            self.notices.skip(self.name, "a speed that is not finite, or marked as unknown")
            return {}
        forward, leftward, _ = self._axes.along_child(raw.t, raw.velocity, raw.pose)
        if self._axes.is_in_parent:
            self.notices.say(
                f"{self.name} axes",
                f"The pose on {input.topic} shows that its velocity is along the axes of '{raw.pose_frame}', "
                "so it is turned into the robot's. Its driver should give it in the child frame.",
            )
        rotation, position = self._mount_of(raw.frame)
        velocity = quaternion.rotate(rotation, (forward, leftward, 0.0))
        sample = WheelSample(
            raw.t, velocity, quaternion.rotate(rotation, (0.0, 0.0, raw.rate[2])), position_body=position
        )
        self._has_turned = self._has_turned or raw.rate[2] != 0.0  # some drivers leave it at zero
        return {self.name: sample, f"{self.name}.turn": sample} if self._has_turned else {self.name: sample}

    def describe_unit(self, input: Input, size: float) -> str:
        return "m/s"

    def _mount_of(self, frame: str) -> Any:
        mounts = self.robot.mounts
        if self._looked_up != (mounts.tree.revision, frame):  # a lookup in tf2 is costly
            self._looked_up = mounts.tree.revision, frame
            self._mount = mounts.tree.lookup(mounts.base_frame, frame) or Pose()
        return self._mount
