"""The options for text logs, from the command line."""

from argparse import Namespace
from dataclasses import fields

from attitude_fusion.recordings.tables.options import LogOptions


def log_options(arguments: Namespace) -> LogOptions:
    return LogOptions(**{field.name: getattr(arguments, field.name) for field in fields(LogOptions)})
