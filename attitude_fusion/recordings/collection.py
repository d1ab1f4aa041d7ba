"""Keeps Python's cycle collector from walking through a recording's samples again and again."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

SELDOM = 200_000  # objects between collections, for Python's 700


@contextmanager
def seldom_collected() -> Iterator[None]:
    usual = gc.get_threshold()
    gc.set_threshold(SELDOM if usual[0] else 0, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)
