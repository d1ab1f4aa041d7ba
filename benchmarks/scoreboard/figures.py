"""The figures of each run, and their file."""

import csv
from collections.abc import Iterable
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

COMMITTED = Path(__file__).parents[1] / "scores.csv"
ERRORS = (
    "tilt",
    "heading",
    "drift",
    "position",
    "outage",
)  # the last: of position, at the ends of GPS outages
SHARES = ("tilt_outside", "heading_outside")
COLUMNS = (*ERRORS, *SHARES, "coverage", "gyro_drift", "wheels_position", "outage_sigmas")
INNOVATION = "nis "  # and the aid's name
SMOOTHED = "smoothed"  # in the place of a variation


class Run(NamedTuple):
    recording: str
    variation: str  # empty: as recorded

    def __str__(self) -> str:
        return f"{self.recording} {self.variation}".strip()

    @property
    def kind(self) -> str:
        return {"": "", SMOOTHED: ", smoothed"}.get(self.variation, ", varied")


Figures = dict[str, float]
Board = dict[Run, Figures]


def mean_of(board: Board, runs: Iterable[Run], measure: str) -> float:
    return fmean(board[run][measure] for run in runs)


def innovation_columns(board: Board) -> list[str]:
    return sorted({name for figures in board.values() for name in figures if name.startswith(INNOVATION)})


def read_board(path: Path) -> Board:
    board = {}
    for row in csv.DictReader(path.read_text("utf-8").splitlines()):
        run = Run(row.pop("recording"), row.pop("variation"))
        board[run] = {name: float(value) for name, value in row.items() if value}
    return board


def update_file(path: Path, board: Board) -> None:
    """The file keeps its rows of other runs."""
    board = (read_board(path) if path.exists() else {}) | board
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(
            file, [*Run._fields, *COLUMNS, *innovation_columns(board)], lineterminator="\n"
        )
        writer.writeheader()
        writer.writerows(run._asdict() | board[run] for run in sorted(board))
