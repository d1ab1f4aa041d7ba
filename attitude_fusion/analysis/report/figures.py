"""The report's figures. Each has the seconds since the first attitude along the bottom."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from attitude_fusion.analysis.plots import AXES, literal, new_figure
from attitude_fusion.analysis.report.timeline import CAPACITY, Timeline
from attitude_fusion.analysis.scoring import Errors
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import Array
from attitude_fusion.redundancy.health import State
from attitude_fusion.samples import SECOND

SHADES = {
    State.HEALTHY: "#d5eed8",
    State.WAITING: "#e4e4e4",
    State.PROBATION: "#b5d4f2",
    State.SUSPECT: "#ffd77a",
    State.SILENT: "#b9a6d6",
    State.FAULTY: "#f29191",
}
_REASON_COLOURS = ("tab:red", "tab:orange", "tab:purple", "tab:brown", "tab:pink")


class ReportPlots:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._t = np.array([row[0] / SECOND for row in timeline.rows.items])
        self._start = self._t.min()
        self.duration = max(self._t.max(), *(step.t for step in timeline.steps.items)) - self._start

    def attitude(self) -> Figure:
        figure, panels = self._figure(3, 2)
        angles = np.degrees([quaternion.to_euler(row[1]) for row in self._timeline.rows.items])
        deviations = self._deviations()
        for axis, name in enumerate(AXES):
            left, right = panels[2 * axis : 2 * axis + 2]
            self._line(left, self._t, angles[:, axis], jump=180.0)
            self._line(right, self._t, deviations[:, axis], color="tab:orange")
            left.set_ylabel(f"{name} (°)")
            right.set(ylabel=f"{name} σ (°)", yscale="log")
            right.set_ylim(min(0.1, 0.8 * deviations[:, axis].min() or 0.1), None)
            right.yaxis.set_major_formatter("{x:g}")
            right.tick_params(which="minor", labelleft=False)
        return figure

    def error(self, errors: Errors) -> Figure:
        figure, panels = self._figure(3)
        runs = np.array_split(np.arange(len(errors.t)), min(CAPACITY, len(errors.t)))
        for panel, name, error, sd in zip(panels, AXES, errors.euler.T, self._deviations().T, strict=True):
            worst = [run[abs(error[run]).argmax()] for run in runs]
            panel.fill_between(
                self._t - self._start, -2.0 * sd, 2.0 * sd, color="tab:orange", alpha=0.25, lw=0
            )
            self._line(panel, errors.t[worst], error[worst], jump=180.0)
            limit = max(1.1 * abs(error).max(), 2.2 * np.median(sd), 0.01)
            panel.set(ylabel=f"{name} error (°)", ylim=(-limit, limit))
        return figure

    def track(self) -> Figure | None:
        steps = [step for step in self._timeline.steps.items if step.position]
        if not steps:
            return None
        figure, (above, height) = new_figure(1, 2, height=3.4, share_x=False)
        east, north, up = np.array([step.position for step in steps]).T
        above.plot(east, north, linewidth=1)
        above.plot(east[0], north[0], "o", color="tab:green", markersize=11, label="start")
        above.plot(east[-1], north[-1], "s", color="tab:red", label="end")
        above.set(xlabel="east (m)", ylabel="north (m)")
        above.set_aspect("equal", adjustable="datalim")
        above.legend()
        self._line(height, [step.t for step in steps], up)
        height.set(xlabel="time (s)", ylabel="up (m)")
        return figure

    def biases(self) -> Figure:
        figure, (gyro, accel) = self._figure(2)
        t, _, gyro_bias, accel_bias = zip(*self._timeline.steps.items, strict=True)
        for axis, name in enumerate("xyz"):
            self._line(gyro, t, np.degrees(gyro_bias)[:, axis], label=name)
            self._line(accel, t, np.array(accel_bias)[:, axis])
        gyro.set_ylabel("gyro (°/s)")
        accel.set_ylabel("accelerometer (m/s²)")
        gyro.legend(ncol=3, loc="lower right", bbox_to_anchor=(1.0, 1.0), frameon=False)
        return figure

    def imus(self) -> Figure:
        figure, panels = self._figure(len(self._timeline.imus), height=1.2)
        for panel, (name, standings) in zip(panels, self._timeline.imus.items(), strict=True):
            t, states, weights = zip(*standings.items, strict=True)
            begins = np.array(t) - self._start
            widths = np.diff(begins, append=self.duration).clip(min=0.0)
            for state in set(states):
                bars = [bar for *bar, own in zip(begins, widths, states, strict=True) if own is state]
                level = 0.5 if state is State.HEALTHY else 0.6
                panel.broken_barh(bars, (-0.1, 1.2), color=SHADES[state], linewidth=1, zorder=level)
            self._line(panel, t, weights, color="0.15")
            panel.set(ylabel="weight", ylim=(-0.05, 1.05))
            panel.set_title(literal(name), loc="left", fontsize="medium")
        key = [Patch(color=shade, label=state.value) for state, shade in SHADES.items()]
        _key_above(panels[0], handles=key, ncol=len(key))
        return figure

    def aids(self) -> Figure | None:
        if not self._timeline.aids:
            return None
        figure, panels = self._figure(len(self._timeline.aids), height=1.4)
        for panel, (name, line) in zip(panels, self._timeline.aids.items(), strict=True):
            residuals = line.residuals.items
            t, sigmas = np.array([(r.t - self._start, r.sigmas) for r in residuals]).T
            panel.plot(t[sigmas >= 0.0], sigmas[sigmas >= 0.0], ".", markersize=2.5, clip_on=False)
            for row, reason in enumerate(line.refused):
                times = t[[reason in r.refused for r in residuals]]
                panel.plot(
                    times,
                    np.full(len(times), 0.93 - 0.1 * (row % 8)),
                    "|",
                    color=_REASON_COLOURS[row % len(_REASON_COLOURS)],
                    transform=panel.get_xaxis_transform(),
                    label=literal(f"refused: {reason}"),
                )
            if sigmas.max() > 20.0:
                panel.set_yscale("symlog", linthresh=10.0, linscale=2.0)
            panel.set(ylabel="size (σ)", ylim=(0.0, max(4.0, 1.3 * sigmas.max())))
            panel.set_title(literal(name), loc="left", fontsize="medium")
            if line.refused:
                _key_above(panel, ncol=2)
        return figure

    def _deviations(self) -> Array:
        rows = self._timeline.rows.items
        return np.degrees([quaternion.euler_deviations(row[1], row[2]) for row in rows])

    def _figure(self, rows: int, columns: int = 1, height: float = 1.7) -> tuple[Figure, list[Any]]:
        figure, panels = new_figure(rows, columns, height)
        for panel in panels[-columns:]:
            panel.set(xlabel="time (s)", xlim=(0.0, self.duration or 1.0))
        return figure, panels

    def _line(self, panel: Any, t: ArrayLike, values: ArrayLike, jump: float = np.inf, **style: Any) -> None:
        """Broken where time starts over, or where an angle wraps."""
        x, y = np.asarray(t) - self._start, np.asarray(values, float)
        breaks = 1 + np.flatnonzero((np.diff(x) < 0.0) | (abs(np.diff(y)) > jump))
        panel.plot(np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan), linewidth=1, **style)


def _key_above(panel: Any, **options: Any) -> None:
    panel.legend(
        loc="lower right",
        bbox_to_anchor=(1.0, 1.0),
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        **options,
    )
