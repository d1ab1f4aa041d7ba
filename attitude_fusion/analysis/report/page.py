"""One HTML page about a replay. It opens with a verdict, and needs no other file and no network."""

from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path

from attitude_fusion.analysis.doctor.problems import Problem
from attitude_fusion.analysis.report.charts import Chart, chart_html, scripts
from attitude_fusion.analysis.report.figures import ReportCharts
from attitude_fusion.analysis.report.timeline import Timeline
from attitude_fusion.analysis.report.verdict import evidence_problems, judge, sensor_problems
from attitude_fusion.analysis.scoring import errors, score
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.own_output import mark
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.status import imu_status, skipped_statuses

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 1000px;
       margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em } h2 { font-size: 1.2em; margin-top: 1.6em; border-bottom: 1px solid #ccc }
table { border-collapse: collapse; margin: 1em 0; overflow-wrap: normal }
th, td { text-align: left; vertical-align: top; padding: 0.2em 1.5em 0.2em 0; border-bottom: 1px solid #eee }
.yes, .partly, .no { padding: 0.5em 0.8em; margin: 0.5em 0; border-left: 6px solid }
.yes { background: #e6f4e8; border-color: #2ca02c } .partly { background: #fff4d9; border-color: #e6a100 }
.no { background: #fde7e7; border-color: #d62728 }
"""
_ZOOM = "Drag across a chart to zoom, and all others follow. Double-click to zoom out."
_VIBRATION = "Vibration is the acceleration's change between samples. A clipped sample is out of range."


def write_report(
    path: Path,
    title: str,
    timeline: Timeline,
    problems: Sequence[Problem],
    remarks: Sequence[str],
    comparison: tuple[Attitudes, Attitudes] | None = None,
    *,
    smooth: bool = False,
) -> None:
    """`comparison` is the whole estimate and its reference. `path` should come from `atomic_output`."""
    for trace in timeline.traces.values():
        trace.flush()
    charts, pipeline = ReportCharts(timeline), timeline.pipeline

    def section(heading: str, text: str, drawn: Iterable[Chart], table: str = "") -> str:
        content = table + "\n".join(chart_html(chart, charts.duration) for chart in drawn)
        return content and _tag("h2", heading) + _tag("p", text) + content

    settings, notes = pipeline.settings, [*remarks, *map(str, skipped_statuses(pipeline.notices))]
    summary = (
        f"{timeline.count} attitudes over {charts.duration:.1f} s, by method {settings.method} and the "
        f"{settings.estimator} estimator."
        + " The attitude and its error are smoothed; the rest is from the forward pass."
        * smooth
    )
    parts = [
        _tag("h1", title),
        _tag("p", summary),
        _verdict(timeline, [*problems, *evidence_problems(timeline), *sensor_problems(timeline)]),
    ]
    parts.append(section("Attitude", _ZOOM, [*charts.events(), *charts.attitude()]))
    if comparison:
        text = f"The errors are {score(*comparison)}. The band is the estimate's own ±2σ."
        parts.append(section("Error against the reference", text, charts.error(errors(*comparison))))
    residuals = (
        "A residual is how far a measurement lay from the filter's prediction, in standard deviations. The "
        "misfit is their usual size over what it should be, so it is 1 or less for an aid that fits."
    )
    parts += [
        section("Track", "The position is from the map's origin.", charts.track()),
        section("Aids", residuals, charts.aids(), _aid_table(pipeline)),
        section("IMUs", "The table gives each IMU's state at the end.", charts.imus(), _imu_table(pipeline)),
        section("Biases", "The estimator learned these, in the base frame.", charts.biases()),
        section("Vibration and clipping", _VIBRATION, charts.vibration()),
        section("Sampling", "A spike is a gap in that sensor's data.", charts.sampling()),
        section("Raw sensors", "These are in each sensor's own axes, before calibration.", charts.sensors()),
        _tag("h2", "Notes") + _list("ul", notes) if notes else "",
        scripts(),
    ]
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width">{_tag("title", title)}'
    head += '<link rel="icon" href="data:,">'
    body = "\n".join(filter(None, parts))
    head = f"<!-- {mark('report')} -->{head}<style>{_STYLE}</style>"
    page = f'<!DOCTYPE html>\n<html lang="en">{head}\n{body}\n</html>\n'
    path.write_text(page, encoding="utf-8", errors="replace")


def _verdict(timeline: Timeline, problems: Sequence[Problem]) -> str:
    html = _tag("h2", "Verdict") + "".join(
        f'<p class="{grade}">{escape(text)}</p>' for grade, text in judge(timeline)
    )
    if not problems:
        return html + _tag("p", "No problem was found with this robot's sensors.")
    return (
        html + _tag("p", "What is wrong, worst first:") + _list("ol", (problem.text for problem in problems))
    )


def _imu_table(pipeline: Pipeline) -> str:
    rows = []
    for health in pipeline.healths:
        values = imu_status(health).values
        shown = values["state"], values["weight"], values["rate_hz"]
        rows.append((health.name, *shown, str(health.failures), health.last_fault))
    return _table(("IMU", "state", "weight", "rate (Hz)", "failures", "last fault"), rows)


def _aid_table(pipeline: Pipeline) -> str:
    """The counts that the terminal shows."""
    learned, rows = pipeline.estimator.learned(), []
    for aid in pipeline.estimator.aid_statuses():
        refused = "; ".join(f"{why}: {n}" for why, n in aid.rejected.most_common()) or "0"
        found = "; ".join(map(" ".join, learned.get(aid.name, {}).items()))
        fit = f"{aid.innovation_ratio() ** 0.5:.2f}" if aid.residuals else ""
        rows.append((aid.name, str(aid.used), refused, str(aid.resets), fit, found))
    return _table(("aid", "used", "refused", "resets", "misfit", "learned"), rows)


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _list(name: str, texts: Iterable[str]) -> str:
    return f"<{name}>{''.join(_tag('li', text) for text in texts)}</{name}>"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [[_tag("th", cell) for cell in header], *([_tag("td", cell) for cell in row] for row in rows)]
    return "<table>" + "".join(f"<tr>{''.join(line)}</tr>" for line in lines) + "</table>" if rows else ""
