"""Ends the process when a call into C does not return.

Such a call holds the interpreter's lock, so no Python thread or signal handler can step in.
"""

import ctypes
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SIGEV_THREAD = 2


class _Event(ctypes.Structure):
    """Linux's `struct sigevent`."""

    _fields_ = (
        ("argument", ctypes.c_void_p),
        ("signal", ctypes.c_int),
        ("notify", ctypes.c_int),
        ("function", ctypes.c_void_p),
        ("unused", ctypes.c_byte * 64),
    )


@contextmanager
def exit_after(seconds: int, status: int) -> Iterator[None]:
    """Exits with `status` if the block takes longer. Without Linux's timers, the block is only run."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is None or not hasattr(libc, "timer_create"):
        yield
        return
    sys.stdout.flush()
    event = _Event(argument=status, notify=_SIGEV_THREAD, function=ctypes.cast(libc._exit, ctypes.c_void_p))
    timer = ctypes.c_void_p()
    if libc.timer_create(time.CLOCK_MONOTONIC, ctypes.byref(event), ctypes.byref(timer)):
        yield
        return
    libc.timer_settime(timer, 0, (ctypes.c_long * 4)(0, 0, seconds, 0), None)  # no repeat, then the delay
    try:
        yield
    finally:
        libc.timer_delete(timer)
