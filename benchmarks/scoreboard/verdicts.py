"""Whether figures got worse, and whether they are worse than the simple answer."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .catalogue import group_of
from .figures import ERRORS, SHARES, SMOOTHED, Board, Run, mean_of

GROUP_TOLERANCE, RECORDING_TOLERANCE = 0.03, 0.25
# Less than this is no change: the file's last digit, and for a share, which is often zero, 1 % of the rows.
RESOLUTION = dict.fromkeys(ERRORS, 0.0015) | dict.fromkeys(SHARES, 0.01)
LOST_COVERAGE = 0.01


class Rule(NamedTuple):
    """`measure` is at most `factor` times `simple`, plus `margin`."""

    text: str
    measure: str
    simple: str
    factor: float
    margin: float

    def outcomes(self, board: Board) -> dict[Run, bool]:
        """For the runs that it applies to."""
        return {
            run: figures[self.measure] <= self.factor * figures[self.simple] + self.margin
            for run, figures in board.items()
            if self.simple in figures and run.variation != SMOOTHED
        }


RULES = (
    Rule("Drift within 1.2 × the raw gyro's + 3°", "drift", "gyro_drift", 1.2, 3.0),
    Rule("Position within 1.2 × that of wheels and gyro", "position", "wheels_position", 1.2, 0.0),
)


class Change(NamedTuple):
    subject: str
    measure: str
    old: float
    new: float

    def exceeds(self, tolerance: float) -> bool:
        return abs(self.new - self.old) > max(tolerance * self.old, RESOLUTION[self.measure])

    def __str__(self) -> str:
        relative = f" ({self.new / self.old - 1.0:+.0%})" if self.old else ""
        return f"{self.subject}: {self.measure} {self.old:.3f} to {self.new:.3f}{relative}"


def by_group(run: Run) -> str:
    return group_of(run.recording) + run.kind


def by_recording(run: Run) -> str:
    return run.recording + run.kind


def gathered(board: Board, subject_of: Callable[[Run], str]) -> dict[str, list[Run]]:
    subjects = defaultdict(list)
    for run in sorted(board):
        subjects[subject_of(run)].append(run)
    return dict(sorted(subjects.items()))


def changes(old: Board, new: Board, subject_of: Callable[[Run], str]) -> Iterator[Change]:
    """Of each subject's means, over the runs that have the figure on both boards."""
    for subject, runs in gathered(new, subject_of).items():
        for measure in RESOLUTION:
            if both := [run for run in runs if measure in new[run] and measure in old.get(run, {})]:
                yield Change(subject, measure, mean_of(old, both, measure), mean_of(new, both, measure))


def regressions(old: Board, new: Board) -> list[str]:
    """A group is judged only where `new` has every recording of it that `old` has."""
    partial = {by_group(run) for run in old.keys() - new.keys()}
    groups = [change for change in changes(old, new, by_group) if change.subject not in partial]
    found = [f"group {c}" for c in groups if c.new > c.old and c.exceeds(GROUP_TOLERANCE)]
    found += [
        str(c) for c in changes(old, new, by_recording) if c.new > c.old and c.exceeds(RECORDING_TOLERANCE)
    ]
    for run, figures in sorted(new.items()):
        before = old.get(run, {})
        if not figures:
            found.append(f"{run}: failed")
        elif lost := [measure for measure in RESOLUTION if measure in before and measure not in figures]:
            found.append(f"{run}: no {', '.join(lost)}")
        elif figures["coverage"] < before.get("coverage", 0.0) - LOST_COVERAGE:  # or silence would score well
            found.append(f"{run}: coverage {before['coverage']:.3f} to {figures['coverage']:.3f}")
    return found
