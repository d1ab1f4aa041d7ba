"""The scoreboard: replays the real recordings and their variations. It exits 1 if the figures got worse."""

import os
import sys
from argparse import ArgumentParser, Namespace
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor, as_completed
from itertools import product
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads

from scoreboard import report
from scoreboard.catalogue import add_data_options, find_recordings, group_of, is_chosen, read_peers
from scoreboard.figures import COMMITTED, Board, read_board, update_file
from scoreboard.runs import score_recording
from scoreboard.subsets import ARRAYS, VARIATIONS, Ratios, subset_table, subset_tilts
from scoreboard.verdicts import by_group, regressions

from attitude_fusion.cli.progress import with_progress


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(description=__doc__)
    add = parser.add_argument
    add(
        "only", nargs="*", metavar="NAME", help="groups, recordings or patterns such as 'car_*'; default: all"
    )
    add("--no-variations", action="store_true", help="only the recordings as they are")
    add("--smooth", action="store_true", help="also smooth each recording")
    add("--subsets", action="store_true", help="in place of the rest: every subset of several IMUs")
    add("--list", action="store_true", help="also give each single run")
    add("--out", type=Path, nargs="?", const=COMMITTED, metavar="FILE", help="store them; bare: scores.csv")
    add(
        "--compare", type=Path, default=COMMITTED, metavar="FILE", help="earlier figures; default: scores.csv"
    )
    add("--show", type=Path, metavar="FILE", help="take the figures from this file, and replay nothing")
    add_data_options(parser)
    return parser


def measure(arguments: Namespace) -> Board:
    folders = [f for f in find_recordings(arguments.data) if is_chosen(f.name, arguments.only)]
    # The longest first, so that no core is left with one of them at the end.
    folders.sort(key=lambda folder: -sum(path.stat().st_size for path in folder.iterdir()))
    board: Board = {}
    with ProcessPoolExecutor(arguments.jobs) as pool:
        jobs = [
            pool.submit(score_recording, folder, not arguments.no_variations, arguments.smooth)
            for folder in folders
        ]
        for job in with_progress(as_completed(jobs), len(jobs), "recordings", when_piped=True):
            board |= job.result()
            if arguments.out:
                update_file(arguments.out, board)
    return board


def measure_subsets(arguments: Namespace) -> dict[str, Ratios]:
    folders = [
        f for f in find_recordings(arguments.data) if f.name in ARRAYS and is_chosen(f.name, arguments.only)
    ]
    jobs, found = (
        list(product(folders, range(1 + VARIATIONS * (not arguments.no_variations)))),
        defaultdict(list),
    )
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for (folder, variation), runs in zip(
            jobs, pool.map(subset_tilts, *zip(*jobs, strict=True)), strict=True
        ):
            found[group_of(folder.name) + ", varied" * bool(variation)] += runs
    return found


def main(words: list[str] | None = None) -> int:
    parser = build_parser()
    arguments = parser.parse_args(words)
    if arguments.subsets:
        print(subset_table(measure_subsets(arguments)))
        return 0
    try:
        old = read_board(arguments.compare)
        stored = read_board(arguments.show) if arguments.show else None
        if arguments.out and arguments.out.exists():
            read_board(arguments.out)
    except (OSError, KeyError, ValueError) as error:
        parser.error(f"cannot read a file of figures: {error}")
    names = [f.name for f in find_recordings(arguments.data)] if stored is None else [r[0] for r in stored]
    for pattern in arguments.only or ["*"]:
        if not any(is_chosen(name, [pattern]) for name in names):
            parser.error(f"{arguments.show or arguments.data} has no recording or group '{pattern}'")
    board = {
        run: figures
        for run, figures in (measure(arguments) if stored is None else stored).items()
        if is_chosen(run.recording, arguments.only)
        and not (run.kind == ", varied" and arguments.no_variations)
    }
    peers = read_peers(arguments.data)
    print(report.LEGEND)
    for subject_of in (str, by_group) if arguments.list else (by_group,):
        print(report.score_table(board, peers, subject_of), end="\n\n")
    print(*report.rule_lines(board, name_variations=arguments.list), sep="\n")
    print(f"\n{len(old.keys() & board.keys())} of {len(board)} runs are in {arguments.compare.name}.")
    if changed := list(report.change_lines(old, board, single_runs=arguments.list)):
        print("Changed by over 3 %:", *changed, sep="\n")
    if worse := regressions(old, board):
        print("Worse than is allowed:", *worse, sep="\n  ")
    return int(bool(worse))


if __name__ == "__main__":
    sys.exit(main())
