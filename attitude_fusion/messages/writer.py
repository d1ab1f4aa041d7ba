# Compiled by Cython.
"""The messages that go out at the IMU's rate. Each is a stamp, some frame names and a run of doubles."""

import struct

from attitude_fusion.kernel.matrix import Matrix, zeros
from attitude_fusion.kernel.samples import SECOND, ImuSample
from attitude_fusion.kernel.types import Matrix3, Quaternion, Vector

PREAMBLE = b"\0\1\0\0"
_pack_stamp = struct.Struct("<iI").pack
ORIENTATION, RATE, FORCE = 0, 13, 25  # the places in an Imu, each followed by its covariance
POSE, POSE_COVARIANCE, TWIST, TWIST_COVARIANCE = 0, 7, 43, 49  # and in an Odometry


class Writer:
    """It keeps its numbers from one message to the next."""

    def __init__(self, frames: tuple[str, ...], count: int, before: bytes = PREAMBLE, start: int = 4) -> None:
        """The stamp follows `before`, and lies `start` bytes into the message."""
        self.numbers: Matrix = zeros(1, count)
        names = b""
        for frame in frames:
            text = frame.encode() + b"\0"
            names += bytes(-len(names) % 4) + struct.pack("<I", len(text)) + text
        self._before, self._names = before, names + bytes((4 - start - len(names)) % 8)

    def put_rotation(self, place: int, rotation: Quaternion) -> None:
        self.numbers.put_vector(0, place, (rotation[1], rotation[2], rotation[3]))
        self.numbers.put(0, place + 3, rotation[0])

    def put_pose(self, position: Vector, rotation: Quaternion) -> None:
        self.numbers.put_vector(0, POSE, position)
        self.put_rotation(POSE + 3, rotation)

    def put_block(self, place: int, width: int, m: Matrix3) -> None:
        """Into a covariance of this width."""
        self.numbers.put_vector(0, place, (m[0], m[1], m[2]))
        self.numbers.put_vector(0, place + width, (m[3], m[4], m[5]))
        self.numbers.put_vector(0, place + 2 * width, (m[6], m[7], m[8]))

    def put_diagonal(self, place: int, width: int, v: Vector) -> None:
        self.put_block(place, width, (v[0], 0.0, 0.0, 0.0, v[1], 0.0, 0.0, 0.0, v[2]))

    def put_imu(self, sample: ImuSample) -> None:
        self.numbers.put_vector(0, RATE, sample.gyro)
        self.put_diagonal(RATE + 3, 3, sample.gyro_variance)
        self.numbers.put_vector(0, FORCE, sample.accel)
        self.put_diagonal(FORCE + 3, 3, sample.accel_variance)

    def message(self, t: int) -> bytes:
        return b"".join(
            (self._before, _pack_stamp(t // SECOND, t % SECOND), self._names, self.numbers.memory)
        )
