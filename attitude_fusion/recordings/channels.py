"""The channels of a bag or an autopilot's log as arrays on one topic's stamps."""

from array import array
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from attitude_fusion.errors import InputError
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.kernel.types import Array
from attitude_fusion.messages import names
from attitude_fusion.recordings.recording import Recording
from attitude_fusion.samples import SECOND

_SOURCES: dict[str, tuple[str, Callable[[Any], Sequence[float]]]] = {
    "accel": (names.IMU, lambda sample: sample.accel),
    "gyro": (names.IMU, lambda sample: sample.gyro),
    "mag": (names.MAGNETIC_FIELD, lambda sample: sample.field),
    "temperature": (names.TEMPERATURE, lambda sample: (sample.temperature,)),
    "attitude": (names.QUATERNION, lambda sample: sample[1]),
}


def read_channels(
    bag: Recording, needed: Sequence[str], optional: Sequence[str], topic: str | None, notes: list[str]
) -> tuple[Array, dict[str, Array], dict[str, str], MountTree]:
    """The times, the values and the frame of each channel, and the mounts."""
    frames: dict[str, str] = {}
    path = bag.path
    topics = _choose_topics(bag, needed, optional, topic, notes)
    stamps = {name: array("d") for name in topics.values()}
    values = {channel: array("d") for channel in topics}
    try:
        for name, recorded, sample in bag.messages(stamps):
            stamps[name].append((sample.t or recorded) / SECOND)
            for channel, source in topics.items():
                if source == name:
                    values[channel].extend(_SOURCES[channel][1](sample))
                    frames[channel] = getattr(sample, "frame", "")
    except Exception as error:  # rosbags passes on whatever its storage libraries raise
        raise InputError(f"{path} is damaged: {error}; repair it or record again") from None
    tree = bag.mount_tree()
    notes.extend(bag.losses.values())
    t: Array | None = None
    channels: dict[str, Array] = {}
    for name, own_stamps in stamps.items():
        if not own_stamps:
            raise InputError(f"{path} has no readable message on {name}; record again")
        own_t = np.frombuffer(own_stamps)
        own = {c: np.frombuffer(values.pop(c)).reshape(len(own_t), -1) for c in topics if topics[c] == name}
        good = own_t > np.r_[-np.inf, np.maximum.accumulate(own_t)[:-1]]
        for rows in own.values():
            good &= np.isfinite(rows).all(axis=1)
        if not good.any():
            raise InputError(f"{path} has no finite value on {name}; check the sensor's driver")
        if not good.all():
            notes.append(f"Skipped {(~good).sum()} messages on {name} that are not finite or out of order.")
            own_t, own = own_t[good], {channel: rows[good] for channel, rows in own.items()}
        if t is None:
            t, channels = own_t, own
        elif own_t[0] <= t[-1] and own_t[-1] >= t[0]:
            channels |= {channel: _resample(channel, t, own_t, rows) for channel, rows in own.items()}
        elif set(own) & set(needed):
            raise InputError(f"the stamps of {name} do not overlap the others; put all sensors on one clock")
        else:
            notes.append(f"Left out {name}, whose stamps do not overlap the others.")
    assert t is not None
    flat = {channel: rows[:, 0] if channel == "temperature" else rows for channel, rows in channels.items()}
    return t, flat, frames, tree


def _resample(channel: str, t: Array, own_t: Array, rows: Array) -> Array:
    if channel == "attitude":  # q and -q are one rotation, but their mean is none
        flips = np.where(np.sum(rows[1:] * rows[:-1], axis=1) < 0.0, -1.0, 1.0)
        rows = rows * np.cumprod(np.r_[1.0, flips])[:, None]
    result = np.column_stack([np.interp(t, own_t, column) for column in rows.T])
    if channel == "attitude":
        result /= np.maximum(np.linalg.norm(result, axis=1, keepdims=True), 1e-12)
    return result


def _choose_topics(
    bag: Recording, needed: Sequence[str], optional: Sequence[str], topic: str | None, notes: list[str]
) -> dict[str, str]:
    present = {name: entry.type for name, entry in sorted(bag.topics.items()) if entry.count}
    asked = [word.strip().lstrip("/") for word in topic.split(",")] if topic else []
    for word in asked:
        if word not in [name.lstrip("/") for name in present]:
            raise InputError(f"--topic {word}: the bag has no such topic. It has {', '.join(present)}")
    chosen: dict[str, str] = {}
    for channel in (*needed, *optional):
        kind = _SOURCES[channel][0] if channel in _SOURCES else None
        fitting = [name for name in present if present[name] == kind]
        fitting = [name for name in fitting if name.lstrip("/") in asked] or fitting
        if len(fitting) > 1 and chosen:
            fitting = _beside(next(iter(chosen.values())), fitting) or fitting
        if len(fitting) == 1:
            chosen[channel] = fitting[0]
        elif fitting and (channel in needed or not chosen):
            extra = ", after a comma" if asked else ""
            raise InputError(
                f"{bag.path} has {channel} on {', '.join(fitting)}; name one with --topic{extra}"
            )
        elif fitting:
            notes.append(f"Left out {channel}, which is on {', '.join(fitting)}; --topic can name one.")
        elif channel in needed:
            fix = f"record a {kind} topic too" if kind else "give it in a text table"
            raise InputError(f"{bag.path} has no {channel} data; {fix}")
    if not chosen:
        raise InputError(f"{bag.path} has no {' or '.join(optional)} data; record the sensor's topic too")
    for word in set(asked) - {name.lstrip("/") for name in chosen.values()}:
        raise InputError(f"--topic {word} is not usable here; name a topic of {' or '.join(chosen)} data")
    return chosen


def _beside(first: str, candidates: list[str]) -> list[str]:
    """The topics in the namespace of `first`, which come from the same device."""
    space = first.rpartition("/")[0]
    return [name for name in candidates if space and name.startswith(space + "/")]
