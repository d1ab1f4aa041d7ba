"""A bag or a text log, opened for replay."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.errors import InputError, Notices
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.recordings.bags.discovery import plan_replay
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.recordings.replay import Events, bag_events
from attitude_fusion.recordings.series import is_bag
from attitude_fusion.recordings.tables.imu_log import Log, LogOptions


class Recording(NamedTuple):
    settings: Settings
    mounts: Mounts
    inputs: list[str]  # topics, or a log's sensors
    events: Events
    event_count: int
    losses: dict[str, str]  # grows as the events are read

    def take_warnings(self) -> list[str]:
        return [*self.mounts.notices.take(), *self.losses.values()]


@contextmanager
def open_recording(
    path: Path, configuration: Configuration, ignored: Collection[str] = (), options: LogOptions | None = None
) -> Iterator[Recording]:
    notices, options = Notices(), options or LogOptions()
    if not is_bag(path):
        if ignored:
            raise InputError("--ignore is for bags; skip a text log's columns with _ in --columns")
        log = Log(path, options, configuration, notices)
        mounts = Mounts(log.settings.frames.base, notices, log.tree)
        yield Recording(log.settings, mounts, log.sources, log.events(), log.count, {})
        return
    if given := [name.replace("_", "-") for name, value in vars(options).items() if value]:
        raise InputError(f"--{given[0]} is for text logs; for a bag, set parameters with --set or --config")
    with Bag(path) as bag:
        settings, sources = plan_replay(bag, configuration, ignored, notices)
        mounts = Mounts(settings.frames.base, notices, bag.mount_tree())
        count = sum(bag.topics[topic].count for topic in sources)
        yield Recording(settings, mounts, list(sources), bag_events(bag, sources), count, bag.losses)
