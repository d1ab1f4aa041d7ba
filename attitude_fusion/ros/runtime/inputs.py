"""Watches a node's inputs for silence, and says which topics might have been meant."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node

from attitude_fusion.errors import Notices
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Reader
from attitude_fusion.ros.runtime.inbox import Inlet
from attitude_fusion.samples import SECOND
from attitude_fusion.status import Level, Status

FIRST_WAIT = 5.0  # seconds for a driver to start
NODE_WAIT = 20.0  # for another of our nodes, which a small computer is slow to load
SILENCE, SILENT_PERIODS = 2.5, 3.0
_OWN = (names.IMU_TOPIC, names.ODOMETRY_TOPIC, names.LOCAL_ODOMETRY_TOPIC, names.FIX_TOPIC)


@dataclass
class Input:
    topic: str
    readers: Mapping[str, Reader]  # by message type
    inlet: Inlet
    needs_mount: bool
    subscription: Any = None
    qos: Any = None
    counted: tuple[int, int] = (0, 0)  # messages and publishers
    changed: float = 0.0


def input_statuses(node: Node, inputs: list[Input], now: float, notices: Notices) -> list[Status]:
    """`now` counts the seconds for which the node's clock has run."""
    statuses, has_imu = [], any(each.inlet.is_imu and each.inlet.count for each in inputs)
    for each in inputs:
        counted = each.inlet.count, _matched(node, each)
        if counted > each.counted or not (has_imu or each.inlet.is_imu):
            each.counted, each.changed = counted, now
        level, text = _judge(node, each, inputs, now - each.changed, notices)
        values = {"publishers": str(counted[1]), "messages": str(counted[0])}
        if now > each.changed:
            values["silent_s"] = f"{now - each.changed:.0f}"
        statuses.append(Status(each.topic, level, text, values))
    return statuses


def _matched(node: Node, each: Input) -> int:
    if hasattr(each.subscription, "get_publisher_count"):  # since Iron
        return int(each.subscription.get_publisher_count())
    return node.count_publishers(each.topic)


def _judge(
    node: Node, each: Input, inputs: list[Input], silent: float, notices: Notices
) -> tuple[Level, str]:
    inlet, is_ours = each.inlet, names.is_between_nodes(each.topic)
    if inlet.count and silent < max(SILENCE, SILENT_PERIODS * inlet.period / SECOND):
        return Level.OK, "is received"
    if not inlet.count and silent < (NODE_WAIT if is_ours else FIRST_WAIT):
        return Level.OK, "is awaited"
    offered = {publisher.topic_type for publisher in node.get_publishers_info_by_topic(each.topic)}
    has_publisher = bool(offered)
    if inlet.count:
        level, text = Level.WARN, "has stopped"
    elif offered and not offered & set(each.readers):
        wanted = " or ".join(kind.rpartition("/")[2] for kind in each.readers)
        level = Level.ERROR if inlet.is_imu else Level.WARN
        text = f"is a {min(offered)}, which cannot be read here; it must be {wanted}"
    elif is_ours and has_publisher:  # that node says why
        return Level.ERROR, "is silent, because the node that makes it has had no input"
    elif is_ours:
        level, text = Level.ERROR, "is silent, because the node that makes it is not running"
    else:
        others, kind = _others(node, each, inputs), next(iter(each.readers)).rpartition("/")[2]
        hint = f"{kind} topics that exist: {', '.join(others)}" if others else f"no other {kind} topic exists"
        text = f"has {'a silent' if has_publisher else 'no'} publisher; {hint}"
        level = Level.ERROR if inlet.is_imu else Level.WARN if others or has_publisher else Level.OK
    say = notices.say if level else notices.remark
    say(f"{each.topic} {inlet.count > 0}", f"{each.topic} {text}. Carrying on with what there is.")
    return level, text


def _others(node: Node, wanted: Input, inputs: list[Input]) -> list[str]:
    taken = {each.topic for each in inputs} | {*map(node.resolve_topic_name, _OWN)}
    return [
        topic
        for topic, types in node.get_topic_names_and_types()
        if set(types) & set(wanted.readers)
        and not (names.is_between_nodes(topic) or topic.endswith(names.FUSED_BIAS_TOPIC))
        and node.count_publishers(topic) > (topic in taken)
    ]
