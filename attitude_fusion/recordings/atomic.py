"""Output that appears whole or not at all, and never costs the user a file."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from attitude_fusion.errors import InputError
from attitude_fusion.recordings.own_output import is_own_output


@contextmanager
def atomic_output(path: Path) -> Iterator[Path]:
    """Gives a scratch path of the same name, which replaces `path` only if the block succeeds."""
    if path.is_dir():
        raise InputError(f"{path} is an existing folder; remove it or choose another name for the output")
    if path.exists() and not path.is_file():  # a device or pipe, such as /dev/stdout
        yield path
        return
    target = path.resolve()
    try:
        scratch = Path(tempfile.mkdtemp(prefix=f".{target.name}.", dir=target.parent))
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}; choose a folder that exists and is writable"
        ) from None
    try:
        yield scratch / target.name
        if target.exists() and target.stat().st_size and not is_own_output(target):
            _back_up(target)
        os.replace(scratch / target.name, target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _back_up(path: Path) -> None:
    names = (path.with_name(f"{path.name}.bak{number if number > 1 else ''}") for number in count(1))
    backup = next(name for name in names if not os.path.lexists(name))
    path.rename(backup)
    print(
        f"note: {path.name} was not written by attitude_fusion, so it is kept as {backup}.", file=sys.stderr
    )
