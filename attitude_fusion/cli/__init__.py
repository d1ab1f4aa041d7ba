"""The `attitude_fusion` command. Each subcommand imports what it needs only when it runs."""

import os
import signal
import sys
import threading
from importlib import import_module

from attitude_fusion.cli.arguments import build_parser
from attitude_fusion.errors import InputError

_INTERRUPTED = 130


def main(argv: list[str] | None = None) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are far too small to share out
    if argv is None and threading.current_thread() is threading.main_thread():
        # As an exception, so that scratch files are removed on the way out.
        for ending in (signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(ending) is not signal.SIG_IGN:  # as under nohup
                signal.signal(ending, lambda number, _: sys.exit(128 + number))
    words = sys.argv[1:] if argv is None else argv
    split = words.index("--ros-args") if "--ros-args" in words else len(words)
    try:
        arguments = build_parser().parse_args(words[:split])
        arguments.ros_args = words[split:]
        return int(import_module(f"attitude_fusion.cli.{arguments.command}").execute(arguments) or 0)
    except InputError as error:
        print(f"attitude_fusion: error: {error}", file=sys.stderr)
    except OSError as error:
        print(
            f"attitude_fusion: error: {error}; check the path, its permissions and the free space",
            file=sys.stderr,
        )
    except KeyboardInterrupt:
        return _INTERRUPTED
    return 2
