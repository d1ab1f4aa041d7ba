"""Output that appears whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from attitude_fusion.errors import InputError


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
        os.replace(scratch / target.name, target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
