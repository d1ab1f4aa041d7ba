# Compiled by Cython.
"""The Imu message, which comes and goes at the highest rates."""

import struct
from dataclasses import dataclass
from typing import Any

from attitude_fusion.kernel.matrix import Matrix, zeros
from attitude_fusion.kernel.samples import SECOND, ImuSample, Stamped
from attitude_fusion.kernel.types import IDENTITY
from attitude_fusion.messages.writer import FORCE, ORIENTATION, RATE, Writer

NUMBERS = 37
_unpack_stamp = struct.Struct("<4xiI").unpack_from
_pack_numbers = struct.Struct("<37d").pack
_ABSENT = -1.0  # as the first element of the orientation's covariance


@dataclass
class WholeImu(Stamped):
    """An Imu message as it came, to be passed on."""

    t: int
    frame: str
    sample: ImuSample
    numbers: bytes


class ImuReader:
    """For one topic. It leaves any encoding but plain little-endian CDR to the general reader."""

    def __init__(self) -> None:
        self.numbers: Matrix = zeros(1, NUMBERS)  # of the last message
        self._frame, self._frame_bytes, self._start = "", b"?", 0

    def read(self, data: bytes) -> ImuSample | None:
        if not data.startswith(self._frame_bytes, 12):
            end: int = 16 + int.from_bytes(data[12:16], "little")
            self._frame, self._frame_bytes = str(data[16:end], "utf-8", "replace").rstrip("\0"), data[12:end]
            self._start = end + (4 - end) % 8
        if not data.startswith(b"\0\1") or len(data) < self._start + 8 * NUMBERS:
            return None
        numbers = self.numbers
        numbers.memory[:] = data[self._start : self._start + 8 * NUMBERS]
        stamp: Any = _unpack_stamp(data)
        whole: int = stamp[0]
        part: int = stamp[1]
        sample = ImuSample(whole * SECOND + part, numbers.vector(0, RATE), numbers.vector(0, FORCE))
        sample.gyro_variance = (numbers.at(0, RATE + 3), numbers.at(0, RATE + 7), numbers.at(0, RATE + 11))
        sample.accel_variance = (
            numbers.at(0, FORCE + 3),
            numbers.at(0, FORCE + 7),
            numbers.at(0, FORCE + 11),
        )
        sample.frame = self._frame
        return sample

    def whole(self, sample: ImuSample) -> WholeImu:
        """The message that has just given this sample."""
        return WholeImu(sample.t, sample.frame, sample, bytes(self.numbers.memory))

    def origin(self) -> int:
        """When the driver published the sample that another of our nodes has relayed, or 0."""
        mark, whole, part = self.numbers.vector(0, ORIENTATION + 4)
        return int(whole) * SECOND + int(part) if mark == _ABSENT and 0.0 <= whole + part < 1e10 else 0


def whole_imu(t: int, frame: str, values: Any) -> WholeImu:
    v = values
    return WholeImu(
        t, frame, ImuSample(t, v[13:16], v[25:28], v[16:25:4], v[28:37:4], frame), _pack_numbers(*v)
    )


class RelayWriter:
    """The covariance of the absent orientation carries the wall time at which the driver published."""

    def __init__(self) -> None:
        self._frame, self._writer = "", Writer(("",), NUMBERS)

    def message(self, sample: ImuSample, origin: int) -> bytes:
        if sample.frame != self._frame:
            self._frame, self._writer = sample.frame, Writer((sample.frame,), NUMBERS)
        self._writer.put_rotation(ORIENTATION, IDENTITY)
        self._writer.numbers.put_vector(
            0, ORIENTATION + 4, (_ABSENT, float(origin // SECOND), float(origin % SECOND))
        )
        self._writer.put_imu(sample)
        return self._writer.message(sample.t)
