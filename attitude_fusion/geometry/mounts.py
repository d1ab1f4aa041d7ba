"""The tree of fixed transforms that says where each sensor sits."""

from typing import NamedTuple

from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.types import IDENTITY, ZERO, Quaternion, Vector

MAX_FRAMES = 10_000


class Pose(NamedTuple):
    """A child frame as its parent sees it."""

    rotation: Quaternion = IDENTITY
    position: Vector = ZERO

    def then(self, inner: "Pose") -> "Pose":
        position = vector.add(self.position, quaternion.rotate(self.rotation, inner.position))
        return Pose(quaternion.multiply(self.rotation, inner.rotation), position)

    def inverse(self) -> "Pose":
        rotation = quaternion.inverse(self.rotation)
        return Pose(rotation, vector.scale(quaternion.rotate(rotation, self.position), -1.0))


class MountTree:
    def __init__(self) -> None:
        self.revision = 0
        self._parents: dict[str, tuple[str, Pose]] = {}

    def add(self, parent: str, child: str, pose: Pose) -> None:
        child, link = child.lstrip("/"), (parent.lstrip("/"), pose)
        if self._parents.get(child) != link and len(self._parents) < MAX_FRAMES:
            self._parents[child] = link
            self.revision += 1

    @staticmethod
    def copy_of(other: "MountTree") -> "MountTree":
        tree = MountTree()
        tree._parents = dict(other._parents)
        return tree

    @property
    def frames(self) -> list[str]:
        return sorted({*self._parents, *(parent for parent, _ in self._parents.values())})

    def lookup(self, target: str, source: str) -> Pose | None:
        """The pose of `source` in `target`, or None if nothing joins them."""
        above_target = self._ancestors(target)
        for frame, pose in self._ancestors(source).items():
            if frame in above_target:
                return above_target[frame].inverse().then(pose)
        return None

    def _ancestors(self, frame: str) -> dict[str, Pose]:
        frame, pose = frame.lstrip("/"), Pose()
        poses = {frame: pose}
        while frame in self._parents and self._parents[frame][0] not in poses:
            frame, step = self._parents[frame]
            poses[frame] = pose = step.then(pose)
        return poses
