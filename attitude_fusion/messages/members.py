"""The message that carries a whole frame of the array from `imu_fusion` to `attitude_ekf`.

It is a Float64MultiArray: the stamp and the time of publication as seconds and nanoseconds, whether the IMUs
are in dispute, the expected bias, the fused sample with its variances, and the row of each IMU.
Now and then the label of its one dimension holds what the IMUs say of each other, as JSON.
"""

import struct
from typing import Any

import numpy as np

from attitude_fusion.kernel import vector
from attitude_fusion.kernel.matrix import Matrix, of
from attitude_fusion.messages.decoding import Cursor, DecodeError
from attitude_fusion.messages.writer import PREAMBLE
from attitude_fusion.samples import SECOND, ArrayFrame, ImuSample, RelayedFrame

_HEAD, _ROW = 20, 12  # numbers


def encode_members(frame: ArrayFrame, members: Matrix, origin: int, healths: str = "") -> bytes:
    fused, table = frame.fused, members.array
    head = [*divmod(fused.t, SECOND), *divmod(origin, SECOND), frame.is_disputed, *frame.accel_bias]
    head += [*fused.gyro, *fused.accel, *fused.gyro_variance, *fused.accel_variance]
    label = healths.encode() + b"\0"
    layout = (
        struct.pack(f"<II{len(label)}s{-len(label) % 4}x12x", 1, len(label), label) if healths else bytes(8)
    )
    start = PREAMBLE + layout + struct.pack(f"<I{(4 - len(layout)) % 8}x{_HEAD}d", _HEAD + table.size, *head)
    return start + table.astype("<f8").tobytes()


def read_members(cursor: Cursor) -> tuple[RelayedFrame, int]:
    """The frame, and when its driver published it."""
    (dimensions,), healths = cursor.read("I", 4, 4), ""
    if dimensions == 1:
        healths, _ = cursor.text(), cursor.read("8x", 4, 8)
    _, count = cursor.read("2I", 4, 8)
    if dimensions > 1 or count <= _HEAD or (count - _HEAD) % _ROW:
        raise DecodeError("not a frame of the array")
    v: Any = cursor.read(f"{count}d", 8, 8 * count)
    t, origin = int(v[0]) * SECOND + int(v[1]), int(v[2]) * SECOND + int(v[3])
    fused = ImuSample(t, v[8:11], v[11:14], v[14:17], v[17:_HEAD])
    members = of(np.reshape(v[_HEAD:], (-1, _ROW)))
    return RelayedFrame(t, ArrayFrame(fused, members, vector.of(v[5:8]), bool(v[4])), healths), origin
