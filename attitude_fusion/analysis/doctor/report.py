"""The doctor's findings as text for a terminal."""

from collections.abc import Sequence
from math import degrees
from textwrap import fill

import numpy as np

from attitude_fusion.analysis.doctor.examination import Examination
from attitude_fusion.analysis.doctor.mounting import ASSUMED, mount_of
from attitude_fusion.analysis.doctor.problems import Problem
from attitude_fusion.analysis.text_table import table
from attitude_fusion.estimation.aiding.gps import GpsAid
from attitude_fusion.geometry import quaternion
from attitude_fusion.samples import FixSample, ImuSample, MagSample, PressureSample, VelocitySample

WIDTH = 110
_HEADER = ("sensor", "topic", "rate Hz", "jitter ms", "unit", "mount", "delay ms", "noise")
_LEGEND = (
    "Mount: roll, pitch and yaw in degrees, or the antenna's position. Delay: arrival less stamp. Noise: the "
    "scatter from sample to sample, vibration included, in the sensor's unit."
)
# The size of the Earth's field or air pressure lies below each bound in that unit.
_FIELD_UNITS = ((1e-2, "T"), (0.8, "gauss"), (2.0, "normalised"), (150.0, "uT"), (1e4, "mG or counts"))
_PRESSURE_UNITS = ((2.0, "bar"), (200.0, "kPa"), (2000.0, "hPa"), (2e5, "Pa"))


def report(examination: Examination, problems: Sequence[Problem]) -> str:
    extent = "" if examination.whole else "the first "
    rows = [_row(examination, source) for source in examination.streams]
    lines = [f"Examined {extent}{examination.duration:.0f} s of {examination.bag.path}.", ""]
    lines += [table(_HEADER, rows), "", fill(_LEGEND, WIDTH), ""]
    lines.append(f"{len(problems)} problem{'s' * (len(problems) > 1)}:" if problems else "No problems found.")
    lines += [f"{number:2}. {problem.text}" for number, problem in enumerate(problems, 1)]
    return "\n".join(lines)


def _row(examination: Examination, source: str) -> list[str]:
    stream = examination.streams[source]
    timing, delay = stream.timing(), stream.delay()
    halves = [slice(3 * half, 3 * half + 3) for half in _halves(examination, source)]
    parts = halves if stream.kind is ImuSample else [slice(None)]
    return [
        source,
        stream.topic,
        f"{timing[0]:.1f}" if timing else "-",
        f"{1e3 * timing[1]:.1f}" if timing else "-",
        _unit(examination, source),
        _mount(examination, source),
        ("no stamps" if delay is None else f"{1e3 * delay:.0f}") + _filter_delay(examination, source),
        ", ".join("-" if noise is None else f"{noise:.2g}" for noise in map(stream.noise, parts)),
    ]


def _halves(examination: Examination, source: str) -> tuple[int, ...]:
    """Which of gyro (0) and accelerometer (1) an IMU's topic carries."""
    if source.endswith(".accel"):
        return (1,)
    return (0,) if f"{source}.accel" in examination.streams else (0, 1)


def _unit(examination: Examination, source: str) -> str:
    stream, pipeline = examination.streams[source], examination.pipeline

    def settled(parameter: str, given: str, standard: str) -> str:
        return str(pipeline.notices.findings.get(parameter, standard if given == "auto" else given))

    if stream.kind is ImuSample:
        name = source.partition(".")[0]
        imu = pipeline.settings.imu[name]
        gyro = settled(f"{name}.gyro_unit", imu.gyro_unit, "rad/s")
        accel = settled(f"{name}.accel_unit", imu.accel_unit, "m/s^2")
        return ", ".join((gyro, accel)[half] for half in _halves(examination, source))
    if stream.kind is VelocitySample:
        return "m/s, " + settled("gps.velocity_axes", pipeline.settings.gps.velocity_axes, "enu")
    if stream.kind is FixSample:
        return "m"
    if not len(values := stream.values()):
        return "-"
    if stream.kind in (MagSample, PressureSample):
        size = np.median(np.linalg.norm(values, axis=1))
        units = _FIELD_UNITS if stream.kind is MagSample else _PRESSURE_UNITS
        return next((unit for bound, unit in units if size < bound), "unknown")
    return "deg C"


def _mount(examination: Examination, source: str) -> str:
    settings, frame = examination.pipeline.settings, examination.streams[source].frame
    if source in settings.imu or source in settings.compass:
        rotation, origin = mount_of(examination, source)
        return " ".join(str(round(degrees(a))) for a in quaternion.to_euler(rotation)) + f" ({origin})"
    if source != "gps.fix":
        return "-"
    pose = examination.pipeline.mounts.tree.lookup(settings.frames.base, frame)
    given = settings.gps.antenna_position
    position, origin = (
        (given, "parameter") if given else (pose.position, "TF") if pose else ((0, 0, 0), ASSUMED)
    )
    return " ".join(f"{round(x, 2) + 0.0:g}" for x in position) + f" m ({origin})"


def _filter_delay(examination: Examination, source: str) -> str:
    for navigator in examination.pipeline.estimator.navigators[:1]:
        aid = navigator.sensors.get(source)
        if isinstance(aid, GpsAid) and aid.status.used:
            delay = navigator.filter.state[aid.delay]
            sd = np.sqrt(navigator.filter.covariance[aid.delay, aid.delay])
            return f", filter {1e3 * delay:.0f} +/- {1e3 * sd:.0f}"
    return ""
