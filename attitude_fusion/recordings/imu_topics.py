"""Tells which of a bag's Imu topics are separate devices, so that none is counted twice."""

from collections.abc import Mapping, Sequence
from itertools import islice
from os.path import commonprefix

from attitude_fusion.errors import Notices
from attitude_fusion.kernel.types import Vector
from attitude_fusion.messages import names
from attitude_fusion.preprocessing.imu_intake import SLOWEST_RATE
from attitude_fusion.recordings.recording import Recording
from attitude_fusion.samples import SECOND, ImuSample

_PEEK = 300  # messages of each topic
_FEWEST_MATCHES = 10


def distinct_imus(bag: Recording, topics: Sequence[str], notices: Notices) -> dict[str, str]:
    """The topic of each device, with its accelerometer's topic if that is another one, or else ''."""
    inputs = [topic for topic in topics if not _is_output(topic, bag)] or list(topics)
    for topic in topics:
        if topic not in inputs:
            notices.remark(topic, f"Leaving out {topic}: it is this package's own output.")
    if len(inputs) < 2:
        return dict.fromkeys(inputs, "")
    messages = {topic: list(islice(bag.messages([topic]), _PEEK)) for topic in inputs}
    heads = {topic: [sample for _, _, sample in messages[topic]] for topic in inputs}
    rates = {t: (len(m) - 1) * SECOND / max(m[-1][1] - m[0][1], 1) if m else 0.0 for t, m in messages.items()}
    devices = _pair_halves(heads)
    unfit = {
        topic: why for topic, accel in devices.items() if (why := _unfit(heads[topic], accel, rates[topic]))
    }
    for topic in unfit if len(unfit) < len(devices) else ():
        notices.remark(topic, f"Leaving out {topic}: {unfit[topic]}.")
        del devices[topic]
    slow = {t for t in devices if any(rates[t] < 0.5 * rates[o] and _are_one(t, o, heads) for o in devices)}
    kept: list[str] = []
    for topic in sorted(devices, key=lambda topic: (topic in slow, _processing(topic))):
        if original := next((other for other in kept if _are_one(topic, other, heads)), None):
            notices.remark(topic, f"Leaving out {topic}: it is the same IMU as {original}.")
        else:
            kept.append(topic)
            if accel := devices[topic]:
                notices.remark(
                    topic, f"Using the gyro on {topic} and the accelerometer on {accel} as one IMU."
                )
    return {topic: accel for topic, accel in devices.items() if topic in kept}


def _unfit(head: list[ImuSample], accel_topic: str, rate: float) -> str:
    no_accel, no_gyro = _lacks_accel(head) and not accel_topic, _lacks_gyro(head)
    if no_accel and no_gyro:
        return "it has no rates or forces. If it gives a heading, set 'external.topic'"
    if no_accel or all(sample.gyro_variance[0] == -1 for sample in head):
        return f"it has no {'forces' if no_accel else 'rates'}"
    return f"it comes at {rate:.2g} Hz, too slowly to fuse" if rate < SLOWEST_RATE else ""


def _lacks_accel(head: list[ImuSample]) -> bool:
    return all(s.accel_variance[0] == -1 or not any(s.accel) for s in head)


def _lacks_gyro(head: list[ImuSample]) -> bool:
    return all(s.gyro_variance[0] == -1 or not any(s.gyro) for s in head)


def _is_output(topic: str, bag: Recording) -> bool:
    rooted = "/" + topic.lstrip("/")
    if rooted.endswith("/" + names.IMU_TOPIC):  # drivers use this name too
        beside = bag.topics.get(topic.removesuffix(names.IMU_TOPIC) + names.ATTITUDE_TOPIC)
        return beside is not None and beside.type == names.QUATERNION
    return rooted.endswith((names.preprocessed_topic(""), "/" + names.FUSED_TOPIC))


def _processing(topic: str) -> tuple[bool, bool, int]:
    return "raw" not in topic, "filter" in topic, len(topic)


def _pair_halves(heads: Mapping[str, list[ImuSample]]) -> dict[str, str]:
    no_accel, no_gyro = ([t for t in heads if lacks(heads[t])] for lacks in (_lacks_accel, _lacks_gyro))
    pairs = [(g, a) for g in no_accel if g not in no_gyro for a in no_gyro if a not in no_accel]
    devices = dict.fromkeys(heads, "")
    for gyro, accel in sorted(pairs, key=lambda pair: -len(commonprefix(pair))):  # noqa: RUF071 - not paths
        if not devices[gyro] and accel in devices:
            devices[gyro] = accel
            del devices[accel]
    return devices


def _are_one(topic: str, other: str, heads: Mapping[str, list[ImuSample]]) -> bool:
    ours, theirs = heads[topic], heads[other]
    # By REP-145, `data` beside `data_raw` is the same device, even where the filter changed every reading.
    if other.removesuffix("_raw") == topic.removesuffix("_raw") and {s.frame for s in ours} == {
        s.frame for s in theirs
    }:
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
