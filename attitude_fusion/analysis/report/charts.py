"""Charts in Plotly's JSON, and the script that draws them and makes them zoom together."""

import json
from collections.abc import Mapping, Sequence
from html import escape
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from attitude_fusion.errors import INSTALL_ADVICE

COLOURS = ("#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2", "#7f7f7f")
LEFT_MARGIN = (
    110  # pixels: the same for all, so that their times line up, and enough for the name of any event
)

_DRAW = """
const timed = [];
let syncing = false;
for (const div of document.querySelectorAll(".chart")) {
  const {data, layout, isTimed} = JSON.parse(div.nextElementSibling.textContent);
  const buttons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
  const config = {displaylogo: false, responsive: true, doubleClick: "reset", modeBarButtons: buttons};
  Plotly.newPlot(div, data, layout, config);
  if (!isTimed) continue;
  timed.push(div);
  div.on("plotly_relayout", async () => {
    if (syncing) return;
    syncing = true;
    const range = div.layout.xaxis.range;
    const others = timed.filter(other => other !== div && String(other.layout.xaxis.range) !== String(range));
    await Promise.all(others.map(other => Plotly.relayout(other, {"xaxis.range": [...range]})));
    syncing = false;
  });
}
"""


class Chart(NamedTuple):
    title: str
    traces: list[dict[str, Any]]
    y_axis: Mapping[str, Any] = {}
    x_axis: dict[str, Any] | None = None  # None: the time, which all such charts share
    height: int = 190


def line(name: str, x: ArrayLike, y: ArrayLike, jump: float = np.inf, **style: Any) -> dict[str, Any]:
    """Broken where time starts over, or where an angle wraps."""
    x, y = np.asarray(x, float), np.asarray(y, float)
    breaks = 1 + np.flatnonzero((np.diff(x) < 0.0) | (abs(np.diff(y)) > jump))
    drawn = dots(name, np.insert(x, breaks, np.nan), np.insert(y, breaks, np.nan))
    return drawn | {"mode": "lines", "line": {"width": 1}} | style


def dots(name: str, x: ArrayLike, y: ArrayLike | Sequence[str], **style: Any) -> dict[str, Any]:
    values = np.asarray(y)
    shown = [escape(text) for text in values.tolist()] if values.dtype.kind == "U" else _short(values, ".5g")
    return {
        "name": escape(name),
        "x": _short(x, ".3f"),
        "y": shown,
        "mode": "markers",
        "marker": {"size": 3},
    } | style


def chart_html(chart: Chart, duration: float) -> str:
    time = {"range": [0.0, duration or 1.0], "ticksuffix": " s"}
    layout = {
        "title": {
            "text": escape(chart.title),
            "x": 0,
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 6},
            "font": {"size": 14},
        },
        "margin": {"l": LEFT_MARGIN, "r": 10, "t": 46, "b": 24 if chart.x_axis is None else 44},
        "legend": {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom"},
        "height": chart.height,
        "colorway": COLOURS,
        "xaxis": time if chart.x_axis is None else chart.x_axis,
        "yaxis": {"automargin": False, "exponentformat": "none", **chart.y_axis},
    }
    content = json.dumps(
        {"data": chart.traces, "layout": layout, "isTimed": chart.x_axis is None}, separators=(",", ":")
    )
    safe = content.replace("<", "\\u003c")
    frame = f'<div class="chart" aria-label="{escape(chart.title)}"></div>'
    return f'{frame}<script type="application/json">{safe}</script>'


def missing_plotly() -> str | None:
    """Why no report can be written, if none can. rosdep has no key for plotly."""
    if find_spec("plotly"):
        return None
    return f"a report needs the plotly package; run 'sudo apt install python3-plotly', or {INSTALL_ADVICE}"


def scripts() -> str:
    """The library is in the page, so that it works offline."""
    from plotly.offline import get_plotlyjs

    return f"<script>{get_plotlyjs()}</script>\n<script>{_DRAW}</script>"


def _short(values: ArrayLike, form: str) -> list[float | None]:
    return [float(format(v, form)) if abs(v) < np.inf else None for v in np.asarray(values, float).tolist()]
