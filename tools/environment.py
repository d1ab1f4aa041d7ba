"""A virtual environment that runs commands quietly and remembers which steps are done."""

from __future__ import annotations

import hashlib
import os
import subprocess
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

TOOLS = Path(__file__).resolve().parent
REQUIREMENTS = TOOLS / "requirements"
COMMAND_TIMEOUT_S = 1800


class SetUpError(Exception):
    """A step failed; the message tells the user why."""


@dataclass(frozen=True)
class Environment:
    """The virtual environment at `prefix`."""

    prefix: Path

    @property
    def python(self) -> Path:
        return self.prefix / "bin" / "python"

    @property
    def records(self) -> Path:
        """The folder of stamps and of the last failure's log."""
        return self.prefix / ".set_up"

    def run(self, purpose: str, *command: str | Path, **variables: str) -> str:
        """Return a command's output, or raise SetUpError with the end of it."""
        path = os.pathsep.join([str(self.python.parent), os.environ.get("PATH", os.defpath)])
        try:
            result = subprocess.run(
                command,
                env={**os.environ, "PATH": path, **variables},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                timeout=COMMAND_TIMEOUT_S,
            )
        except (OSError, subprocess.TimeoutExpired) as error:
            raise SetUpError(f"could not {purpose}: {error}") from error
        if result.returncode != 0:
            self.records.mkdir(parents=True, exist_ok=True)
            log = self.records / "failure.log"
            log.write_text(result.stdout + result.stderr, encoding="utf-8")
            last_lines = (result.stderr.strip() or result.stdout.strip()).splitlines()[-5:]
            raise SetUpError("\n    ".join([f"could not {purpose} (full output in {log}):", *last_lines]))
        return result.stdout.strip()

    def pip_install(self, what: str, *arguments: str | Path, **variables: str) -> None:
        pip_install = (self.python, "-m", "pip", "install", "--disable-pip-version-check")
        self.run(f"install {what}", *pip_install, *arguments, **variables)

    def once(self, step: str, inputs: Iterable[Path], action: Callable[[], None]) -> None:
        """Run `action` unless it has already succeeded on the same input files."""
        digest = hashlib.sha256()
        for path in sorted(inputs):
            digest.update(bytes(path) + path.read_bytes())
        stamp = self.records / step
        if stamp.exists() and stamp.read_text() == digest.hexdigest():
            return
        stamp.unlink(missing_ok=True)
        action()
        stamp.write_text(digest.hexdigest())
