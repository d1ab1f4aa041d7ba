# Compiled by Cython.
"""Where one sensor sits: from parameters if given, else from TF."""

from attitude_fusion.errors import Notices
from attitude_fusion.geometry.mounts import MountTree, Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import IDENTITY, ZERO, Vector


class Mounts:
    """What the sensors of one robot share."""

    def __init__(self, base_frame: str, notices: Notices, tree: MountTree | None = None) -> None:
        self.base_frame = base_frame
        self.notices = notices
        self.tree = tree or MountTree()

    def knows(self, frame: str) -> bool:
        return not frame or self.tree.lookup(self.base_frame, frame) is not None


class Mount:
    def __init__(
        self, mounts: Mounts, parameter: str, rotation: Vector | None, position: Vector | None
    ) -> None:
        """`parameter` is the one to name if TF is needed and does not have the frame."""
        self._mounts = mounts
        self._parameter = parameter
        self._rotation = (
            None if rotation is None else quaternion.from_euler(rotation[0], rotation[1], rotation[2])
        )
        self._position = position
        self._frame, self._revision = "", -1
        self.rotation, self.position = IDENTITY, ZERO  # in the base frame
        self.is_assumed = False  # nothing says how the sensor is turned

    def follow(self, frame: str) -> None:
        """Brings the pose up to date for a sample in this frame."""
        mounts = self._mounts
        if self._revision == mounts.tree.revision and frame == self._frame:
            return
        self._frame, self._revision = frame, mounts.tree.revision
        found = mounts.tree.lookup(mounts.base_frame, frame or mounts.base_frame)
        own_frame = frame.lstrip("/") not in ("", mounts.base_frame)
        self.is_assumed = self._rotation is None and not (found and own_frame)
        if found is None and self._rotation is None:
            mounts.notices.say(
                self._parameter,
                f"/tf_static does not join '{frame}' to '{mounts.base_frame}', so the two are taken as "
                f"one. If they are not, publish the transform or set '{self._parameter}'.",
            )
        found = found or Pose()
        rotation, position = self._rotation or found.rotation, self._position or found.position
        self.rotation, self.position = rotation, position
