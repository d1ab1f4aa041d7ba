"""Compasses: heading from the Earth's magnetic field."""

import re
from dataclasses import dataclass
from functools import partial
from math import hypot

from attitude_fusion.geometry.axes import PLAIN
from attitude_fusion.messages import names
from attitude_fusion.parameters.definition import Definition, parameter
from attitude_fusion.parameters.settings import MountedSettings, Settings
from attitude_fusion.sensors.compass.aid import Compass
from attitude_fusion.sensors.compass.field_gate import MagneticNorth
from attitude_fusion.sensors.compass.messages import FieldTable, MagSample, read_field, write_field
from attitude_fusion.sensors.compass.preprocessor import CompassPreprocessor
from attitude_fusion.sensors.sensor import (
    Channel,
    Plot,
    Sensor,
    Several,
)
from attitude_fusion.sensors.survey import Survey


@dataclass(frozen=True)
class CompassSettings(MountedSettings):
    axes: str = parameter(
        str, PLAIN, "Which of the compass's values are its frame's x, y and z.", is_axes=True
    )
    check_strength: bool = parameter(
        bool, True, "Wait for a turn before using a field that is not as strong as the Earth's."
    )


def configured(settings: Settings) -> dict[str, CompassSettings]:
    return {name: own for name, own in settings.aiding.items() if isinstance(own, CompassSettings)}


def _find(survey: Survey) -> list[str]:
    """Older drivers send a bare vector, as many other things are sent."""
    vectors = [
        topic for topic in survey.of_type([names.VECTOR]) if re.search(r"(?<![a-z])mag|compass", topic)
    ]
    return survey.of_type([names.MAGNETIC_FIELD]) or vectors


SENSOR = Sensor(
    "compass",
    CompassSettings,
    (
        Channel(
            {names.MAGNETIC_FIELD: read_field, names.VECTOR: read_field},
            is_oriented=True,
            find=_find,
            shares_types=True,
            numbers=lambda sample: sample.field,
            plots=(
                Plot("field", ("x", "y", "z"), lambda sample: sample.field),
                Plot("field strength", ("strength",), lambda sample: (hypot(*sample.field),)),
            ),
        ),
    ),
    CompassPreprocessor,
    lambda device, _: {
        device.name: partial(
            Compass, device.name, bool(device.settings.calibration_file), device.settings.check_strength
        )
    },
    {MagSample: write_field},
    Several(
        "compasses",
        Definition(list, ("mag",), 'Names of the compasses, or `[""]` for none.'),
        "mag",
        lambda name: "imu/mag" if name == "mag" else f"{name}/field",
        "fit it to a recording with GPS and turns by 'attitude_fusion calibrate mag --attitudes' and set "
        "'{name}.calibration_file'",
    ),
    north=lambda device: MagneticNorth(device.name, check_strength=device.settings.check_strength),
    tables={read_field: (FieldTable, (0, 1, 2))},
    advice="Move it away from motors and iron, and run 'attitude_fusion calibrate mag'",
)
