"""Pictures, drawn without a display."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from attitude_fusion.analysis.scoring import errors
from attitude_fusion.calibration.fit import Fit, rms
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import Array
from attitude_fusion.recordings.atomic import atomic_output
from attitude_fusion.recordings.own_output import mark
from attitude_fusion.recordings.tables.attitude_csv import Attitudes

AXES = ("roll", "pitch", "yaw")


def new_figure(
    rows: int, columns: int = 1, height: float = 2.2, share_x: bool = True
) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(10.0, height * rows + 0.6), constrained_layout=True)
    panels = list(figure.subplots(rows, columns, sharex=share_x, squeeze=False).ravel())
    for panel in panels:
        panel.grid(alpha=0.3)
    return figure, panels


def literal(text: str) -> str:
    """Matplotlib would read what lies between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def save(figure: Figure, path: Path, kind: str) -> None:
    with atomic_output(path) as scratch:
        form = path.suffix[1:] if path.suffix in (".svg", ".pdf") else "png"
        figure.savefig(scratch, dpi=100, format=form, metadata={"Creator": mark(kind)})


def euler_degrees(attitudes: Attitudes) -> Array:
    return np.degrees(quaternion.eulers_of(attitudes.rot_world_body))


def save_error_plot(path: Path, estimate: Attitudes, truth: Attitudes, title: str) -> None:
    figure, panels = new_figure(3, 2, height=1.7)
    error, start = errors(estimate, truth), truth.t[0]
    ours, true = euler_degrees(estimate), euler_degrees(truth)
    for index, name in enumerate(AXES):
        left, right = panels[2 * index : 2 * index + 2]
        left.plot(truth.t - start, true[:, index], color="0.75", linewidth=4, label="truth")
        left.plot(estimate.t - start, ours[:, index], linewidth=1, label="estimate")
        left.set_ylabel(f"{name} (°)")
        right.plot(error.t - start, error.euler[:, index], color="tab:red", linewidth=1)
        limit = 2.0 * np.percentile(abs(error.euler[:, index]), 95)
        right.set(ylabel=f"{name} error (°)", ylim=(-limit, limit))
    panels[0].legend()
    for panel in panels[-2:]:
        panel.set_xlabel("time (s)")
    figure.suptitle(title)
    save(figure, path, "error plot")


def save_residual_plot(path: Path, fits: Sequence[Fit]) -> None:
    has_sphere = any(len(fit.directions) for fit in fits)
    figure, panels = new_figure(len(fits), 2 + has_sphere, height=3.0, share_x=False)
    for row, fit in enumerate(fits):
        before, after, *sphere = panels[row * (2 + has_sphere) : (row + 1) * (2 + has_sphere)]
        few = len(fit.after) < 100
        for panel, residuals, title in ((before, fit.before, "before"), (after, fit.after, "after")):
            panel.plot(residuals, "o" if few else ",")
            panel.set(title=f"{fit.entry} {title}: {rms(residuals):.3g} RMS", ylabel=f"residual ({fit.unit})")
            panel.set_xlabel("rest or turn, in order" if fit.entry in ("accel", "gyro") else "sample")
        for panel in sphere:
            _draw_coverage(panel, fit.directions, "o" if few else ",")
    figure.suptitle(f"{fits[0].method}; {fits[0].coverage}")
    save(figure, path, "residual plot")


def _draw_coverage(panel: Any, directions: Array, style: str) -> None:
    """An equal-area map of the sphere, so that a bare patch is as large as it looks."""
    x, y, z = directions.T
    panel.plot(np.degrees(np.arctan2(y, x)), z / np.linalg.norm(directions, axis=1), style, clip_on=False)
    panel.set(title="coverage of the sphere", xlim=(-180, 180), ylim=(-1, 1), xticks=range(-180, 181, 90))
    panel.set(xlabel="angle about the sensor's z (°)", ylabel="angle above its x-y plane (°)")
    elevations = np.array([-90, -45, -20, 0, 20, 45, 90])
    panel.set(yticks=np.sin(np.radians(elevations)), yticklabels=elevations)
    panel.set_visible(len(directions) > 0)
