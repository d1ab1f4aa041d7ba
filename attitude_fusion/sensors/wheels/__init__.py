"""Wheel odometry."""

from dataclasses import dataclass
from functools import partial

from attitude_fusion.parameters.definition import parameter
from attitude_fusion.sensors.sensor import Channel, Plot, Sensor
from attitude_fusion.sensors.wheels.discovery import find
from attitude_fusion.sensors.wheels.messages import READERS, WheelSample, write
from attitude_fusion.sensors.wheels.preprocessor import WheelPreprocessor
from attitude_fusion.sensors.wheels.speed import Wheels
from attitude_fusion.sensors.wheels.turn_rate import WheelTurn


@dataclass(frozen=True)
class WheelSettings:
    topic: str = parameter(
        str, "", "Odometry, TwistStamped or TwistWithCovarianceStamped topic. Empty: none, or found in a bag."
    )


SENSOR = Sensor(
    "wheels",
    WheelSettings,
    (
        Channel(
            READERS,
            find=find,
            shares_types=True,
            numbers=lambda sample: sample.velocity[:1],
            plots=(Plot("speed (m/s)", ("forward",), lambda sample: sample.velocity[:1]),),
        ),
    ),
    WheelPreprocessor,
    lambda device, _: {
        device.name: partial(Wheels, device.name),
        f"{device.name}.turn": partial(WheelTurn, f"{device.name}.turn"),
    },
    {WheelSample: write},
    is_odometer=True,
    advice="Check that its speed is in m/s and positive forward, and check the IMU's mount",
)
