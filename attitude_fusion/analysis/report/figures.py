"""The report's charts. Time is in seconds since the first attitude."""

from collections.abc import Iterator
from html import escape
from typing import Any

import numpy as np

from attitude_fusion.analysis.report.charts import Chart, dots, line
from attitude_fusion.analysis.report.sensor_traces import Envelope, ImuTrace
from attitude_fusion.analysis.report.timeline import CAPACITY, Timeline
from attitude_fusion.analysis.scoring import Errors
from attitude_fusion.kernel import quaternion
from attitude_fusion.redundancy.health import State
from attitude_fusion.samples import SECOND

AXES = ("roll", "pitch", "yaw")
_LOGARITHMIC = {"type": "log", "dtick": 1}
_TICKS = {"symbol": "line-ns-open", "size": 9}


class ReportCharts:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline, rows = timeline, timeline.rows.items
        t = np.array([row[0] / SECOND for row in rows])
        self._start, self._t = t.min(), t - t.min()
        self.duration = max(t.max(), *(step.t for step in timeline.steps.items)) - self._start
        angles = quaternion.eulers_of(np.array([row[1] for row in rows]))
        deviations = np.array([quaternion.euler_deviations(row[1], row[2]) for row in rows])
        self._angles, self._deviations = np.degrees(angles).T, np.degrees(deviations).T
        self._imus = {name: trace for name, trace in timeline.traces.items() if isinstance(trace, ImuTrace)}

    def events(self) -> Iterator[Chart]:
        traces = []
        for kind in dict.fromkeys(event.kind for event in self._timeline.events):
            t, _, texts = zip(*(event for event in self._timeline.events if event.kind == kind), strict=True)
            style = {
                "marker": {"size": 9, "symbol": "diamond"},
                "text": list(map(escape, texts)),
                "showlegend": False,
            }
            traces.append(dots(kind, np.array(t) - self._start, [kind] * len(t), **style))
        if traces:
            yield Chart("events and resets", traces, {"type": "category"}, height=100 + 22 * len(traces))

    def attitude(self) -> Iterator[Chart]:
        roll, pitch, yaw = (
            line(name, self._t, angles, 180.0) for name, angles in zip(AXES, self._angles, strict=True)
        )
        yield Chart("roll and pitch (°)", [roll, pitch], height=240)
        yield Chart("yaw (°), counter-clockwise from east", [yaw])
        deviations = [line(name, self._t, sd) for name, sd in zip(AXES, self._deviations, strict=True)]
        yield Chart("standard deviation (°)", deviations, _LOGARITHMIC)

    def error(self, errors: Errors) -> Iterator[Chart]:
        runs = np.array_split(np.arange(len(errors.t)), min(CAPACITY, len(errors.t)))
        band: dict[str, Any] = {
            "line": {"width": 0},
            "fillcolor": "rgba(255,127,14,0.25)",
            "hoverinfo": "skip",
        }
        for name, error, sd in zip(AXES, errors.euler.T, self._deviations, strict=True):
            worst = [run[abs(error[run]).argmax()] for run in runs]
            limit = float(max(1.1 * abs(error).max(), 2.2 * np.median(sd), 0.01))
            traces = [
                line("error", errors.t[worst] - self._start, error[worst], 180.0),
                line("", self._t, -2.0 * sd, showlegend=False, **band),
                line("±2σ", self._t, 2.0 * sd, fill="tonexty", **band),
            ]
            yield Chart(f"{name} error (°)", traces, {"range": [-limit, limit]})

    def track(self) -> Iterator[Chart]:
        if steps := [step for step in self._timeline.steps.items if step.solution.has_velocity]:
            east, north, up = np.array([step.solution.position for step in steps]).T
            t, fixes = (
                [step.t - self._start for step in steps],
                np.reshape(self._timeline.fixes.items, (-1, 3)),
            )
            ends = [
                dots(n, east[[i]], north[[i]], marker={"size": 11}) for n, i in (("start", 0), ("end", -1))
            ]
            path = dots("track", east, north, mode="lines")
            north_axis = {"title": {"text": "north (m)"}, "scaleanchor": "x"}
            yield Chart(
                "from above",
                [*[dots("fixes", *fixes.T[:2])] * bool(len(fixes)), path, *ends],
                north_axis,
                {"title": {"text": "east (m)"}},
                400,
            )
            yield Chart("height (m)", [line("up", t, up)])
            velocities = np.array([step.solution.velocity for step in steps]).T
            yield Chart(
                "velocity (m/s)",
                [line(n, t, v) for n, v in zip(("east", "north", "up"), velocities, strict=True)],
            )

    def biases(self) -> Iterator[Chart]:
        steps = self._timeline.steps.items
        t, gyro, accel = zip(
            *((s.t, s.solution.gyro_bias, s.solution.accel_bias) for s in steps), strict=True
        )
        for title, biases in (
            ("gyro bias (°/s)", np.degrees(gyro)),
            ("accelerometer bias (m/s²)", np.array(accel)),
        ):
            yield Chart(
                title, [line(n, np.array(t) - self._start, b) for n, b in zip("xyz", biases.T, strict=True)]
            )

    def imus(self) -> Iterator[Chart]:
        weights, unwell = [], []
        for name, standings in self._timeline.imus.items():
            t, states, shares = map(
                np.array, zip(*((s.t, s.state.value, s.weight) for s in standings.items), strict=True)
            )
            weights.append(line(name, t - self._start, shares))
            for state in sorted(set(states) - {State.HEALTHY.value, State.WAITING.value}):
                during = t[states == state] - self._start
                unwell.append(dots(f"{name} {state}", during, np.ones(len(during)), marker=_TICKS))
        if len(weights) > 1 or unwell:
            yield Chart("each IMU's share of the rate", weights + unwell, {"range": [-0.05, 1.08]})

    def aids(self) -> Iterator[Chart]:
        for name, thinned in self._timeline.aids.items():
            residuals = thinned.items
            t, sigmas = np.array([(r.t - self._start, r.sigmas) for r in residuals]).T
            traces = [dots("residual", t[sigmas >= 0.0], sigmas[sigmas >= 0.0])]
            for reason in sorted({reason for r in residuals for reason in r.refused}):
                times = t[[reason in r.refused for r in residuals]]
                traces.append(dots(f"refused: {reason}", times, np.zeros(len(times)), marker=_TICKS))
            yield Chart(f"{name}: residual (σ)", traces)

    def vibration(self) -> Iterator[Chart]:
        imus = self._imus.items()
        yield Chart("vibration (m/s²)", [self._line(name, imu.vibration) for name, imu in imus])
        for name, imu in imus:
            if not (spectrum := imu.spectrum()):
                continue
            for first, what in ((0, "rate (rad/s/√Hz)"), (3, "acceleration (m/s²/√Hz)")):
                traces = [line(axis, spectrum[0], spectrum[1][:, first + n]) for n, axis in enumerate("xyz")]
                title = f"{name}: spectrum of the {what}"
                yield Chart(title, traces, _LOGARITHMIC, {"title": {"text": "frequency (Hz)"}}, 230)
        halves = enumerate(("gyro", "accelerometer"))
        clips = [
            self._line(f"{n} {half}", imu.clipping, column) for column, half in halves for n, imu in imus
        ]
        yield Chart("clipping: samples so far", clips, {"rangemode": "nonnegative"})

    def sampling(self) -> Iterator[Chart]:
        traces = [self._line(source, trace.intervals) for source, trace in self._timeline.traces.items()]
        yield Chart("time between samples (s)", traces, _LOGARITHMIC, height=240)

    def sensors(self) -> Iterator[Chart]:
        for source, trace in self._timeline.traces.items():
            columns = iter(range(trace.values.low.shape[1]))
            for plot in trace.input.channel.plots:
                traces = [self._line(name, trace.values, next(columns)) for name in plot.lines]
                if any(y is not None for each in traces for y in each["y"]):
                    yield Chart(f"{source}: {plot.title}", traces)

    def _line(self, name: str, envelope: Envelope, column: int = 0) -> dict[str, Any]:
        t, values = envelope.line(column)
        return line(name, t - self._start, values)
