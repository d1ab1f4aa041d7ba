"""What the benchmarks share."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from attitude_fusion.cli.progress import with_progress
from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.errors import Notices
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.tables.attitude_csv import read_attitudes

T = TypeVar("T")


class Recording:
    """A bag folder with a reference.csv in it, read into memory."""

    def __init__(self, folder: Path, assignments: Iterable[str] = (), ignored: Sequence[str] = ()) -> None:
        with Bag(folder) as bag:
            plan = Plan(bag, load_configuration(None, None, assignments), ignored)
            self.settings, self._tree = plan.settings, plan.tree
            self.events = [event[:2] for event in plan.events()]
        self.reference = read_attitudes(folder / "reference.csv")

    def pipeline(self, *, smooth: bool = False) -> Pipeline:
        return Pipeline(
            self.settings, Mounts(self.settings.frames.base, Notices(), self._tree), smooth=smooth
        )


def on_all_cores(function: Callable[..., T], jobs: Sequence[tuple[Any, ...]]) -> list[T]:
    with ProcessPoolExecutor() as pool:
        return list(with_progress(pool.map(function, *zip(*jobs, strict=True)), len(jobs), "runs"))


def verdict(claim: str, holds: bool) -> bool:
    print(f"{'reached' if holds else 'MISSED '}  {claim}")
    return holds
