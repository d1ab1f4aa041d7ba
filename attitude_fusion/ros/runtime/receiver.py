# Compiled by Cython.
"""From a subscription's bytes into its inlet."""

from time import time_ns
from typing import Any

from attitude_fusion.kernel.samples import ImuSample
from attitude_fusion.messages.decoding import read_imu, read_relayed_imu, read_whole_imu
from attitude_fusion.messages.imu import ImuReader
from attitude_fusion.messages.members import read_members
from attitude_fusion.preprocessing.timekeeper import LEAST_SKEW
from attitude_fusion.ros.runtime.inbox import Inlet


class Receiver:
    def __init__(self, inlet: Inlet, reader: Any, decode: Any, see_frame: Any) -> None:
        """`decode` applies `reader` to any encoding. `see_frame`, if given, hears of each new frame."""
        self._inlet, self._decode, self._see_frame, self._frame = inlet, decode, see_frame, ""
        self._is_relayed: bool = reader in (read_relayed_imu, read_members)
        self._earliest: int = time_ns() - LEAST_SKEW
        self._is_whole: bool = reader is read_whole_imu
        self._imu: ImuReader | None = (
            ImuReader() if reader in (read_imu, read_relayed_imu, read_whole_imu) else None
        )

    def __call__(self, data: bytes, sent: int, received: int) -> None:
        origin: int = 0
        imu: ImuSample | None = None if self._imu is None else self._imu.read(data)
        sample: Any = imu
        if imu is None and self._is_relayed:
            sample, origin = self._decode(data)
        elif imu is None:
            sample = self._decode(data)
        elif self._is_relayed and self._imu is not None:
            origin = self._imu.origin()
        elif self._is_whole and self._imu is not None:
            sample = self._imu.whole(imu)
        if self._see_frame is not None and sample.frame != self._frame:
            self._frame = sample.frame
            self._see_frame(self._frame)
        # An origin from before this node's time is that of a bag's recording.
        self._inlet.put(sample, origin if origin > self._earliest else sent, sent, received)
