"""Tells this package's own transforms in a recording from another node's."""

from collections.abc import Collection
from itertools import islice

from attitude_fusion.recordings.recording import MOST_TF_MESSAGES, Recording


def frames_stamped_like(bag: Recording, topics: Collection[str], frames: Collection[str]) -> list[str]:
    """Our transforms carry the stamps of the attitudes, which are an IMU's. Another node's do not."""
    heard = [each for each in bag.transforms("tf") if each.child in frames]
    if not heard:
        return []
    stamps = {sample.t for _, _, sample in islice(bag.messages(topics), MOST_TF_MESSAGES)}
    last = max(stamps, default=0)
    shares = {f: [each.t in stamps for each in heard if each.child == f and each.t <= last] for f in frames}
    return [frame for frame, same in shares.items() if 2 * sum(same) > len(same)]
