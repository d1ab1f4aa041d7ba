"""Progress bars, shown only on a terminal."""

import sys
from collections.abc import Iterable
from typing import TypeVar, cast

T = TypeVar("T")


def with_progress(items: Iterable[T], total: int, unit: str) -> Iterable[T]:
    if not sys.stderr.isatty():
        return items
    from tqdm import tqdm

    return cast(Iterable[T], tqdm(items, total=total, unit=f" {unit}", leave=False))
