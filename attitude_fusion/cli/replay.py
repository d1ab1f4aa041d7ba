"""`attitude_fusion replay`"""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import NamedTuple

from attitude_fusion.cli.progress import with_progress
from attitude_fusion.errors import InputError, Notices
from attitude_fusion.estimation.hindsight import Row
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.parameters.configuration import Configuration, load_configuration
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.recordings.atomic import atomic_output
from attitude_fusion.recordings.attitude_csv import CsvWriter, read_attitudes
from attitude_fusion.recordings.bag_reader import Bag
from attitude_fusion.recordings.discovery import plan_replay
from attitude_fusion.recordings.log_source import Log, LogOptions
from attitude_fusion.recordings.replay import Events, bag_events, filtered_rows, smoothed_rows
from attitude_fusion.recordings.series import is_bag


class _Source(NamedTuple):
    settings: Settings
    names: list[str]
    tree: MountTree
    events: Events
    total: int
    losses: dict[str, str]


def execute(arguments: Namespace) -> None:
    configuration = load_configuration(arguments.config, arguments.method, arguments.set)
    reference = read_attitudes(arguments.reference) if arguments.reference else None
    _check_outputs(arguments)
    notices, smooth = Notices(), arguments.smooth
    to_bag = arguments.out.suffix in (".mcap", ".db3")
    with _open(arguments, configuration, notices) as source, ExitStack() as outputs:
        settings, sources = source.settings, source.names
        mounts = Mounts(settings.frames.base, notices, source.tree)
        if arguments.report or to_bag:
            from attitude_fusion.recordings.watching import WatchedPipeline, watched_rows

            watched = WatchedPipeline(settings, mounts, smooth=smooth)
            pipeline: Pipeline = watched
        else:
            pipeline = Pipeline(settings, mounts, smooth=smooth)
        events = with_progress(source.events, source.total, "messages")
        rows = (smoothed_rows if smooth else filtered_rows)(pipeline, events)
        if arguments.report:
            from attitude_fusion.analysis.report import write_report
            from attitude_fusion.analysis.timeline import Timeline

            page, timeline = outputs.enter_context(atomic_output(arguments.report)), Timeline(watched)
            rows = watched_rows(rows, timeline.add_row)
        if to_bag:
            from attitude_fusion.recordings.bag_writer import bag_output
            from attitude_fusion.recordings.result_bag import ResultBag

            bag = ResultBag(outputs.enter_context(bag_output(arguments.out)), watched, smooth=smooth)
            count = bag.write_rows(rows, keep=bool(reference))
        else:
            scratch = outputs.enter_context(atomic_output(arguments.out))
            count = _write(scratch, rows)
        warnings = [*notices.take(), *source.losses.values()]
        for text in warnings:
            print(f"warning: {text}", file=sys.stderr)
        if not count:
            raise InputError(f"{arguments.input} holds no usable IMU sample; check the IMU's driver")
        verdict = comparison = None
        if reference:
            from attitude_fusion.analysis.scoring import score

            comparison = bag.attitudes() if to_bag else read_attitudes(scratch), reference
            verdict = score(*comparison)
        if arguments.report:
            write_report(page, arguments.input.resolve().name, timeline, warnings, comparison, smooth=smooth)
    print(
        f"Wrote {count} attitudes to {arguments.out}, by method {settings.method} from {', '.join(sources)}."
    )
    for status in pipeline.statuses():
        print(f"  {status}")
    if verdict:
        print(f"Against {arguments.reference}: {verdict}")
    if arguments.report:
        print(f"Wrote a report to {arguments.report}.")


def _check_outputs(arguments: Namespace) -> None:
    inputs = [path.resolve() for path in (arguments.input, arguments.reference, arguments.config) if path]
    for option, path in (("--out", arguments.out), ("--report", arguments.report)):
        # The files of a bag folder are inputs too.
        if path and (
            path.resolve() in inputs
            or (path.resolve().parent == inputs[0] and path.suffix in (".mcap", ".db3") and path.exists())
        ):
            raise InputError(f"{option} {path} is also an input; choose another name")
    if arguments.report and arguments.report.resolve() == arguments.out.resolve():
        raise InputError("--report and --out name the same file; choose another name")


@contextmanager
def _open(arguments: Namespace, configuration: Configuration, notices: Notices) -> Iterator[_Source]:
    options = {field.name: getattr(arguments, field.name, None) for field in fields(LogOptions)}
    if not is_bag(arguments.input):
        if arguments.ignore:
            raise InputError("--ignore is for bags; skip a text log's columns with _ in --columns")
        log = Log(arguments.input, LogOptions(**options), configuration, notices)
        yield _Source(log.settings, log.sources, log.tree, log.events(), log.count, {})
        return
    if given := [name.replace("_", "-") for name, value in options.items() if value]:
        raise InputError(f"--{given[0]} is for text logs; for a bag, set parameters with --set or --config")
    with Bag(arguments.input) as bag:
        settings, sources = plan_replay(bag, configuration, arguments.ignore, notices)
        total = sum(bag.topics[topic].count_ for topic in sources)
        yield _Source(settings, list(sources), bag.mount_tree(), bag_events(bag, sources), total, bag.losses)


def _write(path: Path, rows: Iterable[Row]) -> int:
    count = 0
    with path.open("w") as file:
        writer = CsvWriter(file)
        for row in rows:
            writer.write(*row)
            count += 1
    return count
