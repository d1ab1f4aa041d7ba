"""Watches a node's inputs for silence, and says which topics might have been meant."""

from dataclasses import dataclass

from rclpy.node import Node

from attitude_fusion.errors import Notices
from attitude_fusion.messages import names
from attitude_fusion.status import Level, Status

FIRST_WAIT = 5.0  # seconds of wall time
SILENCE = 2.5
_OWN_TOPICS = ("/preprocessed", "/" + names.FUSED_TOPIC)


@dataclass
class Input:
    topic: str
    types: tuple[str, ...]
    count: int = 0
    counted: int = 0
    changed: float | None = None


def silence_statuses(node: Node, inputs: list[Input], now: float, notices: Notices) -> list[Status]:
    statuses = []
    for each in inputs:
        if each.changed is None or each.count != each.counted:
            each.counted, each.changed = each.count, now
        silent = now - each.changed
        if silent < (SILENCE if each.count else FIRST_WAIT):
            continue
        is_imu = each.types == (names.IMU,)
        if each.count:
            level, text = Level.WARN, "has stopped"
        elif each.topic.endswith(_OWN_TOPICS):
            cause = "has had no input" if node.count_publishers(each.topic) else "is not running"
            level, text = Level.ERROR, f"is silent, because the node that makes it {cause}"
        else:
            others = _others(node, each, inputs)
            kind = each.types[0].rpartition("/")[2]
            hint = (
                f"{kind} topics that exist: {', '.join(others)}"
                if others
                else f"no other {kind} topic exists"
            )
            text = f"has {'a silent' if node.count_publishers(each.topic) else 'no'} publisher; {hint}"
            level = Level.ERROR if is_imu else Level.WARN if others else Level.OK
        notices.say(f"{each.topic} {each.count > 0}", f"{each.topic} {text}. Carrying on with what there is.")
        statuses.append(Status(each.topic, level, text, {"silent_s": f"{silent:.0f}"}))
    return statuses


def _others(node: Node, wanted: Input, inputs: list[Input]) -> list[str]:
    taken = {each.topic for each in inputs} | {node.resolve_topic_name(names.IMU_TOPIC)}
    return [
        topic
        for topic, types in node.get_topic_names_and_types()
        if set(types) & set(wanted.types)
        and not topic.endswith(_OWN_TOPICS)
        and node.count_publishers(topic) > (topic in taken)
    ]
