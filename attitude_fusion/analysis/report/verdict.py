"""Whether tilt and heading can be trusted, by what the filter itself states."""

from typing import NamedTuple

import numpy as np

from attitude_fusion.analysis.doctor.problems import Problem
from attitude_fusion.analysis.report.sensor_traces import ImuTrace
from attitude_fusion.analysis.report.timeline import Timeline
from attitude_fusion.errors import Harm
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel.types import Array

GOOD_TILT_SD, GOOD_HEADING_SD = 3.0, 10.0  # degrees: enough to level a scan, and to follow a path
NEARLY_ALWAYS, MOSTLY = 0.9, 0.5  # shares of the run
START_UP = 0.05  # of the run, which is not judged
STRONG_VIBRATION = 10.0  # m/s² from sample to sample, which is as much as gravity itself


class Judgement(NamedTuple):
    grade: str  # yes, partly or no
    text: str


def judge(timeline: Timeline) -> tuple[Judgement, Judgement]:
    """Of tilt and of heading."""
    rows = timeline.rows.items[int(START_UP * len(timeline.rows.items)) :]
    variances, harm = np.array([row[2].diagonal() for row in rows]), timeline.pipeline.notices.harm
    tilt = _by_deviation("Tilt", np.degrees(np.sqrt(variances[:, :2].mean(axis=1))), GOOD_TILT_SD)
    heading = _by_deviation("Heading", np.degrees(np.sqrt(variances[:, 2])), GOOD_HEADING_SD)
    if all(row[3] is YawReference.RELATIVE for row in rows):
        heading = Judgement(
            "no",
            "Heading is unknown: nothing showed where north is, so yaw is counted from the start and drifts. "
            "A compass, or GPS with some turns, would give it.",
        )
    elif rows[-1][3] is YawReference.MAGNETIC:
        heading = heading._replace(
            text=f"{heading.text} It is from magnetic north; 'declination' makes it true."
        )
    unmended = "cannot be trusted until the fault in the set-up, named below, is put right."
    return (
        Judgement("no", f"Tilt {unmended}") if harm is Harm.ATTITUDE else tilt,
        Judgement("no", f"Heading {unmended}") if harm else heading,
    )


def sensor_problems(timeline: Timeline) -> list[Problem]:
    """Those that only the raw samples show."""
    problems = []
    for name, trace in timeline.traces.items():
        if not isinstance(trace, ImuTrace):
            continue
        if count := int(trace.clipped[1]):
            text = f"The accelerometer of '{name}' clipped {count} times. Raise its range, or damp it."
            problems.append(Problem(text))
        if (level := float(np.median(trace.vibration.high))) > STRONG_VIBRATION:
            problems.append(
                Problem(
                    f"'{name}' vibrates by {level:.0f} m/s² from sample to sample. Damp its mount, balance "
                    "what turns, or switch on the sensor's low-pass filter."
                )
            )
    return problems


def _by_deviation(name: str, deviations: Array, good: float) -> Judgement:
    share = float(np.mean(deviations < good))
    grade, words = "no", "cannot be trusted"
    if share >= MOSTLY:
        grade, words = (
            ("yes", "can be trusted") if share >= NEARLY_ALWAYS else ("partly", "can be trusted in part")
        )
    return Judgement(
        grade,
        f"{name} {words}: its standard deviation is typically {np.median(deviations):.1f}°, and is under "
        f"{good:g}° for {share:.0%} of the run.",
    )
