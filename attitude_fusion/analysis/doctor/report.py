"""The doctor's findings as text for a terminal."""

from collections.abc import Sequence
from math import degrees, nan
from textwrap import fill

import numpy as np

from attitude_fusion.analysis.doctor.examination import Examination
from attitude_fusion.analysis.doctor.mounting import accelerometer_stream, mount_of
from attitude_fusion.analysis.doctor.problems import Problem
from attitude_fusion.analysis.doctor.streams import Stream
from attitude_fusion.analysis.text_table import table
from attitude_fusion.errors import Remark
from attitude_fusion.kernel import quaternion
from attitude_fusion.sensors.registry import IMU_ACCEL, IMU_TEMPERATURE

WIDTH = 110
_HEADER = ("sensor", "topic", "rate Hz", "jitter ms", "unit", "mount", "delay ms", "noise")
_LEGEND = (
    "Mount: roll, pitch and yaw in degrees, or the antenna's position. Delay: arrival less stamp. Noise: the "
    "scatter from sample to sample, vibration included, in the sensor's unit."
)


def report(examination: Examination, problems: Sequence[Problem]) -> str:
    extent = "" if examination.whole else "the first "
    rows = [_row(examination, source) for source in examination.streams]
    lines = [f"Examined {extent}{examination.duration:.0f} s of {examination.bag.path}.", ""]
    lines += [table(_HEADER, rows), "", fill(_LEGEND, WIDTH), ""]
    said = [*examination.said, *examination.bag.losses.values()]
    lines += [
        f"Note: {text}" for text in said if isinstance(text, Remark) and "heading was reset" not in text
    ]
    lines.append(f"{len(problems)} problem{'s' * (len(problems) > 1)}:" if problems else "No problems found.")
    lines += [f"{number:2}. {problem.text}" for number, problem in enumerate(problems, 1)]
    return "\n".join(lines)


def _row(examination: Examination, source: str) -> list[str]:
    stream = examination.streams[source]
    timing, delay, parts = stream.timing(), stream.delay(), _parts(examination, stream)
    return [
        source,
        stream.topic,
        f"{timing[0]:.1f}" if timing else "-",
        f"{1e3 * timing[1]:.1f}" if timing else "-",
        ", ".join(unit for unit, _ in parts),
        _mount(examination, stream),
        ("no stamps" if delay is None else f"{1e3 * delay:.0f}") + _filter_delay(examination, source),
        ", ".join(
            "-" if (noise := stream.noise(columns)) is None else f"{noise:.2g}" for _, columns in parts
        ),
    ]


def _parts(examination: Examination, stream: Stream) -> list[tuple[str, slice]]:
    """The unit and the columns of each quantity that a topic carries."""
    pipeline, device, channel = examination.pipeline, stream.input.device, stream.input.channel
    if device in pipeline.preprocessors:
        size = float(np.median(np.linalg.norm(values, axis=1))) if len(values := stream.values()) else nan
        return [(pipeline.preprocessors[device].describe_unit(stream.input, size), slice(None))]
    if channel is IMU_TEMPERATURE:
        return [("deg C", slice(None))]

    def settled(parameter: str, standard: str) -> str:
        given = getattr(pipeline.settings.imu[device], parameter)
        return str(
            pipeline.notices.findings.get(f"{device}.{parameter}", standard if given == "auto" else given)
        )

    gyro, accel = (settled("gyro_unit", "rad/s"), slice(0, 3)), (settled("accel_unit", "m/s^2"), slice(3, 6))
    if channel is IMU_ACCEL:
        return [accel]
    return [gyro] if accelerometer_stream(examination, device) else [gyro, accel]


def _mount(examination: Examination, stream: Stream) -> str:
    input, preprocessors = stream.input, examination.pipeline.preprocessors
    if input.channel.is_oriented:
        rotation, origin = mount_of(examination, input.source)
        return " ".join(str(round(degrees(a))) for a in quaternion.to_euler(rotation)) + f" ({origin})"
    return (
        preprocessors[input.device].describe_position(input, stream.frame)
        if input.device in preprocessors
        else "-"
    )


def _filter_delay(examination: Examination, source: str) -> str:
    for navigator in examination.pipeline.estimator.navigators()[:1]:
        aid = navigator.sensors.get(source)
        if aid and (index := aid.delay_state) is not None and aid.status.used:
            delay, sd = navigator.filter.state[index], np.sqrt(navigator.filter.covariance[index, index])
            return f", filter {1e3 * delay:.0f} +/- {1e3 * sd:.0f}"
    return ""
