"""Takes each of the estimator's constants away in turn, and names the first group that then gets worse.

A constant is taken away by making it a thousand times smaller, and then larger: one of the two switches its
rule off. Where no group gets worse, the rule must have a test or a track case that needs it, or else go.
Each process takes 1.2 GB.
"""

import os
from argparse import ArgumentParser
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from fnmatch import fnmatch
from functools import cache, partial
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads

from scoreboard import product
from scoreboard.catalogue import add_data_options, find_recordings, group_of
from scoreboard.constants import constants_of, set_constants, value_of
from scoreboard.figures import Board, Run
from scoreboard.runs import Trial
from scoreboard.verdicts import by_group, changes

from attitude_fusion.recordings.plan import Plan

FACTOR, TOLERANCE = 1000.0, 0.02
MODULES = (
    "estimation.*",
    "sensors.barometer",
    "sensors.compass.*",
    "sensors.gps.aid",
    "sensors.gps.position",
    "sensors.gps.velocity",
    "sensors.poses.drifting",
    "sensors.wheels.speed",
    "sensors.wheels.turn_rate",
)
SIZING = "estimation.timing.*"  # these set the size of buffers, and are no rules

Group = list[tuple[Trial, Plan]]


def board_of(group: Group) -> Board:
    return {Run(trial.name, ""): trial.score("", trial.streams, plan) for trial, plan in group}


@cache
def baselines(data: Path) -> list[tuple[Group, Board]]:
    """The smallest group first, since the first that gets worse ends a trial."""
    groups: dict[str, Group] = defaultdict(list)
    for trial in map(Trial, find_recordings(data)):
        groups[group_of(trial.name)].append((trial, product.plan_of(trial.streams)))
    ordered = sorted(groups.values(), key=lambda g: sum(len(s) for t, _ in g for s in t.streams.values()))
    return [(group, board_of(group)) for group in ordered]


def first_loss(data: Path) -> str:
    gains = []
    for group, before in baselines(data):
        try:
            changed = [c for c in changes(before, board_of(group), by_group) if c.exceeds(TOLERANCE)]
        except Exception as error:
            return f"needed: the run fails with {type(error).__name__}"
        if losses := [change for change in changed if change.new > change.old]:
            return f"needed: {losses[0]}"
        gains += map(str, changed)
    return "; ".join(["no loss", *gains])


def verdicts(constant: str, data: Path) -> str:
    baselines(data)
    present, lines = value_of(constant), []
    for title, factor in (("smaller", 1.0 / FACTOR), ("larger", FACTOR)):
        set_constants({constant: present * factor})
        lines.append(f"{constant} {title}: {first_loss(data)}")
    set_constants({constant: present})
    return "\n".join(lines)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument(
        "only", nargs="*", metavar="NAME", help="patterns such as '*.compass.*'; default: all"
    )
    add_data_options(parser)
    arguments = parser.parse_args()
    chosen = [
        name
        for name in constants_of(MODULES)
        if not fnmatch(name, SIZING) and any(fnmatch(name, pattern) for pattern in arguments.only or ["*"])
    ]
    if not chosen:
        parser.error("no constant matches; their names are such as sensors.wheels.turn_rate.TURN_SLIP")
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for lines in pool.map(partial(verdicts, data=arguments.data), chosen):
            print(lines, flush=True)


if __name__ == "__main__":
    main()
