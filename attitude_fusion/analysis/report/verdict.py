"""Whether tilt, heading and position can be trusted: by what the filter states, and by the evidence."""

from typing import NamedTuple

import numpy as np

from attitude_fusion.analysis.doctor.problems import Problem
from attitude_fusion.analysis.report.evidence import HEADING, POSITION, TILT, Objection, objections
from attitude_fusion.analysis.report.sensor_traces import ImuTrace
from attitude_fusion.analysis.report.timeline import Timeline
from attitude_fusion.errors import Harm
from attitude_fusion.estimation.motion.vehicle import CARRIED
from attitude_fusion.estimation.solution import Solution
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.kernel import layout
from attitude_fusion.kernel.types import Array

GOOD_TILT_SD, GOOD_HEADING_SD = 3.0, 10.0  # degrees: enough to level a scan, and to follow a path
GOOD_POSITION_SD = 5.0  # m: what a consumer receiver gives
NEARLY_ALWAYS, MOSTLY = 0.9, 0.5  # shares of the run
START_UP = 0.05  # of the run, which is not judged
STRONG_VIBRATION = 10.0  # m/s² from sample to sample, which is as much as gravity itself


class Judgement(NamedTuple):
    grade: str  # yes, partly or no
    text: str


def judge(timeline: Timeline) -> list[Judgement]:
    """Of tilt, heading and position."""
    rows = timeline.rows.items[int(START_UP * len(timeline.rows.items)) :]
    solutions = [step.solution for step in timeline.steps.items[int(START_UP * len(timeline.steps.items)) :]]
    variances, harm = np.array([row[2].diagonal() for row in rows]), timeline.pipeline.notices.harm
    found = _objections(timeline)
    against = {
        subject: [o.text for o in found if subject in o.against] for subject in (TILT, HEADING, POSITION)
    }
    tilt = _by_deviation(
        TILT,
        np.degrees(np.sqrt(variances[:, :2].mean(axis=1))),
        GOOD_TILT_SD,
        "°",
        [*against[TILT], *_unseen_tilt(solutions)],
    )
    heading = _by_deviation(
        HEADING, np.degrees(np.sqrt(variances[:, 2])), GOOD_HEADING_SD, "°", against[HEADING]
    )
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
    return [
        Judgement("no", f"Tilt {unmended}") if harm is Harm.ATTITUDE else tilt,
        Judgement("no", f"Heading {unmended}") if harm else heading,
        _position(solutions, [*against[POSITION], *["a fault in the set-up is not put right"] * bool(harm)]),
    ]


def evidence_problems(timeline: Timeline) -> list[Problem]:
    return [
        Problem(f"{text[0].upper()}{text[1:]}. Check the sensors' mounts, units and stamps.")
        for text, against, is_new in _objections(timeline)
        if against and is_new
    ]


def _objections(timeline: Timeline) -> list[Objection]:
    return [each for first in timeline.pipeline.estimator.navigators()[:1] for each in objections(first)]


def _unseen_tilt(solutions: list[Solution]) -> list[str]:
    """A hand's accelerations cancel within a stride. A vehicle's may last."""
    guessed = [
        s.vehicle for s in solutions if not (s.has_velocity or s.at_rest) and s.vehicle not in (None, CARRIED)
    ]
    if len(guessed) <= (1.0 - NEARLY_ALWAYS) * len(solutions):
        return []
    return [
        f"for {len(guessed) / len(solutions):.0%} of the run no sensor measured this vehicle's velocity, "
        "so a lasting acceleration could pass for tilt"
    ]


def _position(solutions: list[Solution], objected: list[str]) -> Judgement:
    if not (known := [s for s in solutions if s.has_velocity]):
        return Judgement("no", "Position is unknown: it needs GPS, wheels or a pose.")
    sds = np.sqrt([s.covariance.trace(layout.POSITION, 2) if s.has_velocity else np.inf for s in solutions])
    if not any(s.is_located for s in known):
        way = np.linalg.norm(np.diff([s.position for s in known], axis=0), axis=1).sum()
        drift = np.sqrt(known[-1].covariance.trace(layout.POSITION, 2))
        objected = [
            f"it drifts with no fix, by {drift:.1f} m in {way:.0f} m",
            *objected,
        ]
    return _by_deviation(POSITION, sds, GOOD_POSITION_SD, " m", objected)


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


def _by_deviation(name: str, deviations: Array, good: float, unit: str, objected: list[str]) -> Judgement:
    share = float(np.mean(deviations < good))
    grade, words = ("partly", "can be trusted in part") if share >= MOSTLY else ("no", "cannot be trusted")
    if share >= NEARLY_ALWAYS:
        grade, words = ("partly", "may be worse than it says") if objected else ("yes", "can be trusted")
    typical = (
        f"typically {np.median(deviations):.1f}{unit}" if np.median(deviations) < np.inf else "mostly unknown"
    )
    return Judgement(
        grade,
        f"{name} {words}: its standard deviation is {typical}, and is under {good:g}{unit} "
        f"for {share:.0%} of the run." + (f" Note that {'; and that '.join(objected)}." if objected else ""),
    )
