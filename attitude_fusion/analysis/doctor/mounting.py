"""Where each sensor's mount comes from, and what gravity says about it."""

from math import cos, pi, radians

import numpy as np

from attitude_fusion.analysis.doctor.examination import Examination
from attitude_fusion.analysis.doctor.streams import Stream
from attitude_fusion.calibration.file import load_calibration
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import IDENTITY, Quaternion, Vector
from attitude_fusion.sensors.registry import IMU_ACCEL

ASSUMED = "assumed"
CONE = radians(30.0)
PLAIN_SHARE = 0.8  # of the time that gravity must stay inside the cone
BLOCKS = 50

# The axis that points up, as an index and a sign, and the roll, pitch and yaw that make it level.
_LEVELLING: dict[tuple[int, int], Vector] = {
    (0, 1): (0.0, -pi / 2, 0.0),
    (0, -1): (0.0, pi / 2, 0.0),
    (1, 1): (pi / 2, 0.0, 0.0),
    (1, -1): (-pi / 2, 0.0, 0.0),
    (2, -1): (pi, 0.0, 0.0),
}


def mount_of(examination: Examination, name: str) -> tuple[Quaternion, str]:
    """The rotation of a sensor in the base frame, and where it came from."""
    settings, frame = examination.pipeline.settings, examination.streams[name].frame
    sensor = settings.of_device(name)
    if sensor.rotation:
        return quaternion.from_euler(*sensor.rotation), "parameter"
    if calibrated := load_calibration(
        sensor.calibration_file, "imu" if name in settings.imus else "mag"
    ).rotation:
        return quaternion.from_euler(*calibrated), "calibration"
    pose = examination.pipeline.mounts.tree.lookup(settings.frames.base, frame) if frame else None
    if pose is None:
        return IDENTITY, ASSUMED
    return pose.rotation, "frame id" if frame.lstrip("/") == settings.frames.base else "TF"


def accelerometer_stream(examination: Examination, imu: str) -> Stream | None:
    """Where an IMU's accelerometer has a topic of its own."""
    streams = examination.streams.values()
    return next((s for s in streams if s.input.device == imu and s.input.channel is IMU_ACCEL), None)


def lying(examination: Examination, name: str) -> tuple[str, Vector] | None:
    """How an IMU lies once its mount is applied, and the rotation that levels it, if plainly not level."""
    streams = examination.streams
    forces = (accelerometer_stream(examination, name) or streams[name]).values(slice(3, 6))
    if len(forces) < 10 or load_calibration(examination.pipeline.settings.imu[name].calibration_file).accel:
        return None  # a calibration may turn the raw axes
    blocks = np.array_split(forces, min(BLOCKS, len(forces) // 10))  # means, so that vibration cancels
    ups = (
        np.array([block.mean(axis=0) for block in blocks])
        @ quaternion.to_matrix(mount_of(examination, name)[0]).T
    )
    sizes = np.linalg.norm(ups, axis=1)
    if np.median(sizes) < 0.7:  # no gravity, in any unit
        return None
    for (axis, sign), rotation in _LEVELLING.items():
        if np.mean(sign * ups[:, axis] > cos(CONE) * sizes) >= PLAIN_SHARE:
            pose = "upside down" if axis == 2 else "on its side"
            return f"{pose}, with {'+' if sign > 0 else '-'}{'xyz'[axis]} up", rotation
    return None
