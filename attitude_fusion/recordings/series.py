"""A whole recording as arrays, from a bag or a text table."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.geometry.types import Array
from attitude_fusion.recordings.bags.channels import read_bag
from attitude_fusion.recordings.tables.reader import read_table

RATE_LIMITS = (1e-4, 1e6)


@dataclass
class Series:
    """Finite values in the input's own units and the sensor's own frame, with times in seconds."""

    t: Array | None
    channels: dict[str, Array]
    labels: list[str] | None
    is_si: bool
    notes: list[str]
    frames: dict[str, str] = field(default_factory=dict)  # by channel
    tree: MountTree = field(default_factory=MountTree)

    def turned(self, direction: Array, source: str, target: str) -> Array:
        """From one channel's frame into another's. Frames that TF does not join are taken as one."""
        pose = self.tree.lookup(self.frames.get(target, ""), self.frames.get(source, ""))
        return quaternion.to_matrix(pose.rotation) @ direction if pose else direction


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.suffix in (".mcap", ".db3", ".bag") or path.name == "metadata.yaml"


def load_series(
    path: Path,
    needed: Sequence[str],
    optional: Sequence[str] = (),
    *,
    topic: str | None = None,
    columns: str | None = None,
    rate: float | None = None,
) -> Series:
    """Every `needed` channel and the `optional` ones that are there; at least one. `rate` overrides times."""
    if not path.exists():
        raise InputError(f"{path} does not exist; give a bag or a text table")
    notes: list[str] = []
    t: Array | None
    frames: dict[str, str] = {}
    tree = MountTree()
    if is_bag(path):
        if columns:
            raise InputError(f"--columns is for text tables, and {path} is a bag; choose with --topic")
        (t, channels, frames, tree), labels = read_bag(path, needed, optional, topic, notes), None
    else:
        if topic:
            raise InputError(f"--topic is for bags, and {path} is a text table; choose with --columns")
        t, channels, labels, rate = read_table(path, needed, optional, columns, rate, notes)
    if rate is not None:
        if not RATE_LIMITS[0] <= rate <= RATE_LIMITS[1]:
            raise InputError(f"{rate:g} Hz is not a possible sample rate; give the true one with --rate")
        t = np.arange(len(next(iter(channels.values())))) / rate
    return Series(t, channels, labels, is_bag(path), notes, frames, tree)
