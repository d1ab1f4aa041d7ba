"""Tells which of a bag's Imu topics are separate devices, so that none is counted twice."""

from collections.abc import Mapping, Sequence
from itertools import islice
from os.path import commonprefix

from attitude_fusion.errors import Notices
from attitude_fusion.geometry.types import Vector
from attitude_fusion.messages import names
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.samples import ImuSample

_PEEK = 300  # messages of each topic
_FEWEST_MATCHES = 10


def distinct_imus(bag: Bag, topics: Sequence[str], notices: Notices) -> dict[str, str]:
    """The topic of each device, with its accelerometer's topic if that is another one, or else ''."""
    inputs = [topic for topic in topics if not _is_output(topic, bag)] or list(topics)
    for topic in topics:
        if topic not in inputs:
            notices.remark(topic, f"Leaving out {topic}: it is this package's own output.")
    if len(inputs) < 2:
        return dict.fromkeys(inputs, "")
    heads = {topic: [sample for _, _, sample in islice(bag.messages([topic]), _PEEK)] for topic in inputs}
    devices = _pair_halves(heads)
    kept: list[str] = []
    for topic in sorted(devices, key=_processing):
        if original := next((other for other in kept if _is_copy(topic, other, heads)), None):
            notices.remark(topic, f"Leaving out {topic}: it is the same IMU as {original}.")
        else:
            kept.append(topic)
            if accel := devices[topic]:
                notices.remark(
                    topic, f"Using the gyro on {topic} and the accelerometer on {accel} as one IMU."
                )
    return {topic: accel for topic, accel in devices.items() if topic in kept}


def _is_output(topic: str, bag: Bag) -> bool:
    rooted = "/" + topic.lstrip("/")
    if rooted.endswith("/" + names.IMU_TOPIC):  # drivers use this name too
        beside = bag.topics.get(topic.removesuffix(names.IMU_TOPIC) + names.ATTITUDE_TOPIC)
        return beside is not None and beside.type == names.QUATERNION
    return rooted.endswith((names.preprocessed_topic(""), "/" + names.FUSED_TOPIC))


def _processing(topic: str) -> tuple[bool, bool, int]:
    return "raw" not in topic, "filter" in topic, len(topic)


def _pair_halves(heads: Mapping[str, list[ImuSample]]) -> dict[str, str]:
    no_accel = [t for t in heads if all(s.accel_variance[0] == -1 or not any(s.accel) for s in heads[t])]
    no_gyro = [t for t in heads if all(s.gyro_variance[0] == -1 or not any(s.gyro) for s in heads[t])]
    pairs = [(g, a) for g in no_accel if g not in no_gyro for a in no_gyro if a not in no_accel]
    devices = dict.fromkeys(heads, "")
    for gyro, accel in sorted(pairs, key=lambda pair: -len(commonprefix(pair))):  # noqa: RUF071 - not paths
        if not devices[gyro] and accel in devices:
            devices[gyro] = accel
            del devices[accel]
    return devices


def _is_copy(topic: str, other: str, heads: Mapping[str, list[ImuSample]]) -> bool:
    ours, theirs = heads[topic], heads[other]
    # By REP-145, `data` beside `data_raw` is the same device, even where the filter changed every reading.
    if other == topic + "_raw" and {s.frame for s in ours} == {s.frame for s in theirs}:
        return True
    # A filter may take out the gyro's bias, or gravity, so one unchanged half is enough.
    return any(
        _repeats([(s.t, getattr(s, half)) for s in ours], [(s.t, getattr(s, half)) for s in theirs])
        for half in ("gyro", "accel")
    )


def _repeats(ours: list[tuple[int, Vector]], theirs: list[tuple[int, Vector]]) -> bool:
    """Coarse sensors at rest share single readings by chance, but not most stamps or runs of readings."""
    together = {t for t, _ in ours} & {t for t, _ in theirs}
    equal = set(ours) & set(theirs)
    if len({value for _, value in equal}) >= _FEWEST_MATCHES and len(equal) > 0.9 * len(together):
        return True
    return len(_runs(ours) & _runs(theirs)) >= _FEWEST_MATCHES


def _runs(readings: list[tuple[int, Vector]], length: int = 6) -> set[tuple[Vector, ...]]:
    values = [value for _, value in readings]
    runs = (tuple(values[start : start + length]) for start in range(len(values)))
    return {run for run in runs if len(set(run)) == length}
