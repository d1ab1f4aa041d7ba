"""What of a bag is played into the live nodes, and the parameters that they need for it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.graph import NodeSpec
from attitude_fusion.messages import names
from attitude_fusion.recordings.own_transforms import frames_stamped_like
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.recording import Recording

_OUTPUTS = (
    names.ATTITUDE_TOPIC,
    names.IMU_TOPIC,
    names.ODOMETRY_TOPIC,
    names.LOCAL_ODOMETRY_TOPIC,
    names.FIX_TOPIC,
    names.FUSED_BIAS_TOPIC,
)
_VIEWS = (names.VEHICLE_TOPIC, names.PATH_TOPIC, names.HEALTH_TOPIC)
# The player and its node publish these themselves, and old logs and statuses would pass for today's.
_REPLACED = ("/clock", "/tf_static", "/diagnostics", "/rosout", "/parameter_events")


class Playback(NamedTuple):
    configuration: Configuration
    topics: list[str]
    inputs: list[str]  # those of `topics` that the nodes read
    own_frames: list[str]  # whose recorded transforms on /tf came from this package
    notices: list[str]


def plan_playback(bag: Recording, configuration: Configuration, namespace: str = "") -> Playback:
    plan = Plan(bag, configuration, bag.inner_topics)
    values = plan.found | plan.configuration.values
    values |= {
        each.parameter: _rooted(topic) for topic, each in plan.inputs.items() if not each.channel.repeats
    }
    attitudes = [
        name
        for name, topic in bag.topics.items()
        if topic.type == names.QUATERNION and name.rpartition("/")[2] == names.ATTITUDE_TOPIC
    ]
    roots = {
        _rooted(f"{namespace.strip('/')}/"),
        *(_rooted(n).removesuffix(names.ATTITUDE_TOPIC) for n in attitudes),
    }
    outputs = {root + name for root in roots for name in _OUTPUTS + _VIEWS}.union(_REPLACED)
    topics = [
        name
        for name in bag.topics
        if name in plan.inputs
        or not (_rooted(name) in outputs or names.is_between_nodes(name) or name in bag.inner_topics)
    ]
    frames = plan.settings.frames
    stamped = attitudes or [name for name, each in plan.inputs.items() if each.source in plan.settings.imus]
    return Playback(
        Configuration(values, configuration.places),
        topics,
        list(plan.inputs),
        frames_stamped_like(bag, stamped, (frames.odom, frames.base)),
        plan.take_notices(),
    )


def player_for(path: Path, playback: Playback, options: Mapping[str, Any]) -> NodeSpec:
    lists = {name: getattr(playback, name) or [""] for name in ("topics", "inputs", "own_frames")}
    return NodeSpec("bag_player", "bag_player", {"bag": str(path), **options, **lists})


def _rooted(topic: str) -> str:
    return "/" + topic.lstrip("/")
