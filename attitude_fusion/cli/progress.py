"""Progress: a bar on a terminal, and otherwise nothing, or a line now and then for long work."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar, cast

T = TypeVar("T")
LINES = 10


def with_progress(items: Iterable[T], total: int, unit: str, *, when_piped: bool = False) -> Iterable[T]:
    if not sys.stderr.isatty():
        return _with_lines(items, total, unit) if when_piped else items
    from tqdm import tqdm

    return cast(Iterable[T], tqdm(items, total=total, unit=f" {unit}", leave=False))


def _with_lines(items: Iterable[T], total: int, unit: str) -> Iterator[T]:
    for done, item in enumerate(items, 1):
        if done * LINES // total > (done - 1) * LINES // total:
            print(f"note: {done} of {total} {unit} are done.", file=sys.stderr, flush=True)
        yield item
