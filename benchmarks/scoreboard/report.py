"""The scoreboard as text."""

from collections.abc import Callable, Iterator
from statistics import fmean, median

from attitude_fusion.analysis.text_table import table

from .catalogue import Peers
from .figures import ERRORS, INNOVATION, SHARES, Board, Run, innovation_columns, mean_of
from .verdicts import GROUP_TOLERANCE, RULES, by_group, by_recording, changes, gathered

LEGEND = (
    "Mean RMS errors in degrees and metres, with the best peer's in brackets. Outside: the share of rows\n"
    "beyond 3 sd + 1°, in tilt / heading. Innovations: median squared and normalised, over the χ² median.\n"
)


def score_table(board: Board, peers: Peers, subject_of: Callable[[Run], str]) -> str:
    rows = []
    for subject, runs in gathered(board, subject_of).items():
        having = {m: [run for run in runs if m in board[run]] for m in (*ERRORS, *SHARES)}
        errors = [
            f"{mean_of(board, having[m], m):.2f}{best_peer(peers, having[m], m)}" if having[m] else ""
            for m in ERRORS
        ]
        outside = " / ".join(f"{mean_of(board, having[m], m):.3f}" if having[m] else "-" for m in SHARES)
        innovations = ", ".join(
            f"{name.removeprefix(INNOVATION)} {median(board[r][name] for r in runs if name in board[r]):.2f}"
            for name in innovation_columns({run: board[run] for run in runs})
        )
        rows.append([subject, len(runs), *errors, outside, innovations])
    return table(["", "runs", *ERRORS, "outside", "innovations"], rows)


def best_peer(peers: Peers, runs: list[Run], measure: str) -> str:
    """Of those that have a figure for every one of the runs."""
    known = [peers.get((*run, measure), {}) for run in runs]
    means = [(fmean(each[peer] for each in known), peer) for peer in set(known[0]).intersection(*known)]
    return " ({:.2f} {})".format(*min(means)) if means else ""


def rule_lines(board: Board, *, name_variations: bool) -> Iterator[str]:
    for rule in RULES:
        outcomes, counts = rule.outcomes(board), []
        if recorded := [holds for run, holds in outcomes.items() if not run.variation]:
            counts.append(f"{sum(recorded)} of {len(recorded)} recordings")
        if varied := [holds for run, holds in outcomes.items() if run.variation]:
            counts.append(f"{fmean(varied):.0%} of {len(varied)} variations")
        if counts:
            yield f"{rule.text}: holds on {' and '.join(counts)}."
        for run in sorted(outcomes):
            if not outcomes[run] and (name_variations or not run.variation):
                yield f"  {run}: {board[run][rule.measure]:.2f} against {board[run][rule.simple]:.2f}"


def change_lines(old: Board, new: Board, *, single_runs: bool) -> Iterator[str]:
    for prefix, subject_of in (("group ", by_group), ("", str if single_runs else by_recording)):
        yield from (f"  {prefix}{c}" for c in changes(old, new, subject_of) if c.exceeds(GROUP_TOLERANCE))
