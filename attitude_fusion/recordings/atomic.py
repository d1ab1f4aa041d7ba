"""Output that appears whole or not at all, and never costs the user a file."""

import filecmp
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from attitude_fusion.errors import InputError
from attitude_fusion.recordings.own_output import own_kind, sealed


def print_note(text: str) -> None:
    print(f"note: {text}", file=sys.stderr)


def write_yaml(path: Path, text: str, kind: str, say: Callable[[str], None] = print_note) -> None:
    with atomic_output(path, say) as scratch:
        scratch.write_text(sealed(text, kind), encoding="utf-8")


@contextmanager
def atomic_output(path: Path, say: Callable[[str], None] = print_note) -> Iterator[Path]:
    """Gives a scratch path of the same name, which replaces `path` only if the block succeeds.

    Only untouched output of the same kind is lost. Any other file is backed up, and `say` is told.
    """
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
        if reason := _why_keep(target, scratch / target.name):
            say(f"{target.name} {reason}, so it is kept as {_back_up(target)}.")
        os.replace(scratch / target.name, target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _why_keep(old: Path, new: Path) -> str | None:
    if not (old.exists() and old.stat().st_size) or filecmp.cmp(old, new, shallow=False):
        return None
    if not (kind := own_kind(old)):
        return "may have been written or edited by hand"
    return None if new.is_file() and own_kind(new) == kind else f"is of another kind ({kind})"


def _back_up(path: Path) -> Path:
    names = (path.with_name(f"{path.name}.bak{number if number > 1 else ''}") for number in count(1))
    backup = next(name for name in names if not os.path.lexists(name))
    path.rename(backup)
    return backup
