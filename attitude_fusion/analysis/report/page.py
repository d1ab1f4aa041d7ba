"""One HTML page about a replay, which needs no other file and runs no script."""

import warnings
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from io import BytesIO
from pathlib import Path

from matplotlib.figure import Figure

from attitude_fusion.analysis.report.figures import ReportPlots
from attitude_fusion.analysis.report.timeline import Timeline
from attitude_fusion.analysis.scoring import errors, score
from attitude_fusion.recordings.own_output import MARK
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.status import imu_status, skipped_statuses

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 1000px;
       margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em } h2 { font-size: 1.2em; margin-top: 2em; border-bottom: 1px solid #ccc }
img { width: 100% } table { border-collapse: collapse; margin: 1em 0 }
th, td { text-align: left; vertical-align: top; padding: 0.2em 1.5em 0.2em 0; border-bottom: 1px solid #eee }
"""


def write_report(
    path: Path,
    title: str,
    timeline: Timeline,
    notices: Sequence[str],
    comparison: tuple[Attitudes, Attitudes] | None = None,
    *,
    smooth: bool = False,
) -> None:
    """`comparison` is the whole estimate and its reference. `path` should come from `atomic_output`."""
    plots, pipeline = ReportPlots(timeline), timeline.pipeline
    settings = pipeline.settings
    notes = [*notices, *map(str, skipped_statuses(pipeline.notices))]
    parts = [
        _tag("h1", title),
        _tag(
            "p",
            f"{timeline.count} attitudes over {plots.duration:.1f} s, by method {settings.method} and the "
            f"{settings.estimator} estimator. Yaw reference at the end: {timeline.rows.items[-1][3].value}."
            + " The attitude and its error are smoothed; the rest is from the forward pass."
            * smooth,
        ),
        _tag("h2", "Notices"),
        f"<ul>{''.join(_tag('li', note) for note in notes)}</ul>" if notes else _tag("p", "None."),
        _section("Attitude", "Euler angles, and their standard deviations.", plots.attitude()),
    ]
    if comparison:
        text = f"The errors are {score(*comparison)}. The band is the estimate's own ±2σ."
        parts.append(_section("Error against the reference", text, plots.error(errors(*comparison))))
    track, aids = plots.track(), plots.aids()
    innovations = "Each dot is an innovation in standard deviations, and each tick a refusal."
    if settings.estimator != "ekf":
        innovations = "Each tick is a refusal. This estimator has no innovations to show."
    parts += [
        _section("Track", "From the map's origin." if track else "No GPS position was in use.", track),
        _section("Biases", "As the estimator learned them, in the base frame.", plots.biases()),
        _section(
            "IMUs", "The colour is each IMU's health, and the line its share of the rate.", plots.imus()
        ),
        _table(("IMU", "at the end", "weight", "rate (Hz)", "failures", "last fault"), _imu_rows(timeline)),
        _section("Aids", innovations if aids else "No aid was in use.", aids),
        _table(("aid", "used", "refused", "learned"), _aid_rows(timeline)) if aids else "",
    ]
    head = f'<meta charset="utf-8"><meta name="viewport" content="width=device-width">{_tag("title", title)}'
    body = "\n".join(parts)
    page = f'<!DOCTYPE html>\n<html lang="en"><!-- {MARK} -->{head}<style>{_STYLE}</style>\n{body}\n</html>\n'
    path.write_text(page, encoding="utf-8", errors="replace")


def _imu_rows(timeline: Timeline) -> Iterable[Sequence[str]]:
    for health in timeline.pipeline.healths:
        values = imu_status(health).values
        shown = values["state"], values["weight"], values["rate_hz"]
        yield health.name, *shown, str(health.failures), health.last_fault


def _aid_rows(timeline: Timeline) -> Iterable[Sequence[str]]:
    learned = timeline.pipeline.estimator.learned()
    for name, line in timeline.aids.items():
        refused = "; ".join(f"{why}: {n}" for why, n in line.refused.most_common())
        yield name, str(line.used), refused or "0", "; ".join(map(" ".join, learned.get(name, {}).items()))


def _tag(name: str, text: str) -> str:
    return f"<{name}>{escape(text)}</{name}>"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [[_tag("th", cell) for cell in header], *([_tag("td", cell) for cell in row] for row in rows)]
    return "<table>" + "".join(f"<tr>{''.join(line)}</tr>" for line in lines) + "</table>"


def _section(heading: str, text: str, figure: Figure | None) -> str:
    html = _tag("h2", heading) + _tag("p", text)
    if figure is None:
        return html
    picture = BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the tables show a name that the plots' font cannot
        figure.savefig(picture, format="png", dpi=130)
    return f'{html}<img alt="{heading}" src="data:image/png;base64,{b64encode(picture.getvalue()).decode()}">'
