"""Keeps the last pose in odom in a small file, so that a node that is respawned can carry on from it."""

import os
import struct
import tempfile
import time
from contextlib import suppress
from math import hypot
from pathlib import Path

from attitude_fusion.errors import Notices
from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.estimation.solution import Estimate
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.samples import SECOND

LONGEST_ABSENCE = 60.0  # s, by the stamps and by the wall clock, after which this is another run
_RECORD = struct.Struct("<qd4d")  # stamp, wall time, position and yaw


class OdomMemory:
    def __init__(self, node_name: str, notices: Notices) -> None:
        self._notices = notices
        name = (
            f"attitude_fusion-{os.getuid()}-{os.environ.get('ROS_DOMAIN_ID', 0)}{node_name.replace('/', '-')}"
        )
        self._path = Path(os.environ.get("XDG_RUNTIME_DIR") or tempfile.gettempdir(), f"{name}.odom")
        self._file: int | None = None
        with suppress(OSError):
            self._file = os.open(self._path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)

    def resume(self, odometry: Odometry, first: Estimate) -> None:
        record = b"" if self._file is None else os.pread(self._file, _RECORD.size, 0)
        if len(record) != _RECORD.size:
            self._notices.remark(
                "odom", "odom starts at zero, which is a jump for whoever followed an earlier run."
            )
            return
        t, wall, x, y, z, yaw = _RECORD.unpack(record)
        absence = (first.t - t) / SECOND
        if (
            0.0 < absence < LONGEST_ABSENCE
            and abs(time.time() - wall) < LONGEST_ABSENCE
            and hypot(x, y, z, yaw) < 1e9
        ):
            odometry.resume((x, y, z), yaw, first)
            self._notices.say(
                "odom",
                f"This node has restarted. odom carries on from ({x:.2f}, {y:.2f}), without the way of the "
                f"{absence:.1f} s between.",
            )
        else:
            self._notices.say(
                "odom", "odom has jumped to zero, since the pose that an earlier run left is not recent."
            )

    def keep(self, t: int, pose: Pose) -> None:
        if self._file is not None:
            with suppress(OSError):  # a full disk must not stop the node
                os.pwrite(
                    self._file,
                    _RECORD.pack(t, time.time(), *pose.position, quaternion.to_euler(pose.rotation)[2]),
                    0,
                )

    def forget(self) -> None:
        with suppress(OSError):
            self._path.unlink()
