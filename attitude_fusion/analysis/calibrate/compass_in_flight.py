"""A compass's samples beside the attitude that the other sensors give, for calibrating it from a flight."""

from math import cos, radians, sin
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import InputError, Notices
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.geometry.scipy_rotation import rotation_of
from attitude_fusion.kernel.types import Array
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.recordings.opening import open_recording
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.replay import attitude_rows
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors import compass
from attitude_fusion.sensors.compass.messages import MagSample

LARGEST_YAW_SD = radians(3.0)


def compass_in_flight(
    path: Path, topic: str | None, configuration: Configuration
) -> tuple[Array, Rotation, Array | None]:
    """The raw fields, the compass's attitude at each, and the Earth's field if the place is known."""
    with open_recording(path) as recording:
        plan = Plan(recording, configuration)
        settings, (discovered, sources) = plan.settings, plan.discovered
        compasses = {
            name: each for name, each in sources.items() if each.device in compass.configured(discovered)
        }
        chosen = [name for name in compasses if not topic or name.lstrip("/") == topic.lstrip("/")]
        if len(chosen) != 1:
            raise InputError(f"choose one compass with --topic; the bag has {', '.join(compasses) or 'none'}")
        name, each = chosen[0], compasses[chosen[0]]
        raw = recording.messages([name], {name: each.channel.readers[recording.topics[name].type]})
        fields = [sample for _, _, sample in raw if np.isfinite(sample.field).all()]
        without_compasses = (event[:2] for event in plan.events() if not isinstance(event[1], MagSample))
        mounts = Mounts(settings.frames.base, Notices(), plan.tree)
        pipeline = Pipeline(settings, mounts, smooth=True)
        rows = [
            row
            for row in attitude_rows(pipeline, without_compasses)
            if row[3] is YawReference.TRUE and row[2][2, 2] < LARGEST_YAW_SD**2
        ]
    if len(rows) < 100 or not fields:
        raise InputError(
            "GPS never gave the heading in this bag. Record a flight or drive with GPS, and with turns."
        )
    t, first = np.unique([row[0] / SECOND for row in rows], return_index=True)
    stamps = np.array([sample.t / SECOND for sample in fields])
    known = (
        (stamps > t[0])
        & (stamps < t[-1])
        & (np.diff(t)[np.searchsorted(t, stamps).clip(1, len(t) - 1) - 1] < 0.5)
    )
    attitudes = Slerp(t, rotation_of([row[1] for row in rows])[first])(stamps[known])
    given = discovered.aiding[each.device].rotation
    found = mounts.tree.lookup(settings.frames.base, fields[0].frame) or Pose()
    mount = Rotation.from_euler("xyz", given) if given else rotation_of(found.rotation)
    place, earth = pipeline.estimator.navigators()[0].place, None
    if place and place.dip is not None and place.declination is not None and place.field_strength:
        level = cos(place.dip)
        earth = place.field_strength * np.array(
            [level * sin(place.declination), level * cos(place.declination), -sin(place.dip)]
        )
    return np.array([sample.field for sample in fields])[known], attitudes * mount, earth
