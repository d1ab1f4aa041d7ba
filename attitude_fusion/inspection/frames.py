"""Sensor frames that /tf_static does not join to the base."""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from math import dist
from typing import Any

from attitude_fusion.errors import Harm
from attitude_fusion.geometry.mounts import MountTree, Pose
from attitude_fusion.inspection.evidence import Evidence
from attitude_fusion.inspection.finding import Finding, Proposal, outright
from attitude_fusion.inspection.mount import angles_of
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages.decoding import Transform

BASE_NAMES = ("base_link", "base_footprint", "base")


def find_frames(evidence: Evidence, read_tf: Callable[[], Iterable[Transform]]) -> Iterator[Proposal]:
    base = evidence.settings.frames.base
    loose = [s for s in (*evidence.imus, *evidence.compasses) if s.frame and not s.is_mounted]
    if not loose:
        return
    tree = _with_fixed_links(evidence.tree, read_tf())
    if not any(tree.lookup(base, s.frame) for s in (*evidence.imus, *evidence.compasses)):
        for name in BASE_NAMES:
            bases = [f for f in tree.frames if f.rpartition("/")[2] == name or f.endswith("_" + name)]
            bases = [frame for frame in bases if tree.lookup(frame, loose[0].frame)]
            if len(bases) == 1:
                why = f"TF joins '{loose[0].frame}' to '{bases[0]}', and not to '{base}'"
                yield outright(Finding(why, {"frames.base": bases[0]}, Harm.ATTITUDE))
                return
    for sensor in loose:
        if pose := tree.lookup(base, sensor.frame):
            changes: dict[str, Any] = {
                f"{sensor.name}.rotation": angles_of(quaternion.to_matrix(pose.rotation))
            }
            if sensor.name in evidence.settings.imus and any(pose.position):
                changes[f"{sensor.name}.position"] = [round(x, 4) + 0.0 for x in pose.position]
            why = f"The mount of '{sensor.name}' is repeated on /tf, and is not on /tf_static"
            yield outright(Finding(why, changes))


def _with_fixed_links(static: MountTree, transforms: Iterable[Transform]) -> MountTree:
    links: dict[tuple[str, str], Pose | None] = {}
    for _, parent, child, pose in transforms:
        first = links.setdefault((parent, child), pose)
        if first and dist((*first.rotation, *first.position), (*pose.rotation, *pose.position)) > 1e-6:
            links[parent, child] = None
    tree = deepcopy(static)
    for (parent, child), fixed in links.items():
        if fixed:
            tree.add(parent, child, fixed)
    return tree
