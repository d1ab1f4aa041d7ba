# Compiled by Cython.
"""The stage between a sensor's driver and its aid."""

from typing import Any

from attitude_fusion.calibration.fit import Fit
from attitude_fusion.errors import Notices
from attitude_fusion.estimation.aiding.aid import LearnedCorrection
from attitude_fusion.samples import Sample
from attitude_fusion.sensors.sensor import Device, Input, Robot


class Preprocessor:
    """Checks one device's samples, and brings them into SI units and the body frame."""

    def __init__(self, device: Device, robot: Robot) -> None:
        self.name, self.robot = device.name, robot
        self.settings: Any = device.settings
        self.notices: Notices = robot.mounts.notices

    def process(self, input: Input, raw: Any) -> dict[str, Sample]:
        """What the sample gives to the aids, by their sources."""
        raise NotImplementedError

    def reset(self) -> None:
        """The estimate starts afresh."""

    def calibration(self, learned: LearnedCorrection) -> Fit | None:
        """What the aid has learned, on top of the calibration in use, for the device's raw samples."""
        return None

    def describe_unit(self, input: Input, size: float) -> str:
        """`size` is the usual length of the channel's `numbers`."""
        return "-"

    def describe_position(self, input: Input, frame: str) -> str:
        return "-"
