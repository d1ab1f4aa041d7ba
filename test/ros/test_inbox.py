"""The order and the waits of a node's inbox, on a clock that the test turns."""

from collections import namedtuple

from attitude_fusion.ros.runtime.inbox import Inbox, Inlet
from attitude_fusion.samples import SECOND

Sample = namedtuple("Sample", "t")
MILLISECOND = SECOND // 1000
START = 1000 * SECOND
END = 60_000


def delivered(topics, is_lossless=True, away=range(0)):
    """`topics` gives each its patience and messages, as (published, received). Times are in milliseconds.

    Returns (published, topic) in the order of delivery, and the time of the last delivery.
    """
    inbox, taken, coming, times = Inbox(), [], [], []
    inbox.is_lossless = is_lossless
    for name, (patience, messages) in topics.items():

        def take(sample, _, name=name):
            taken.append(((sample.t - START) // MILLISECOND, name))
            times.append(now)

        inbox.add(inlet := Inlet(take, None if patience is None else patience * MILLISECOND))
        coming += [(received, published, inlet) for published, received in messages]
    coming.sort(key=lambda message: message[:2], reverse=True)
    for now in range(0, END, 10):
        if now not in away:
            while coming and coming[-1][0] <= now:
                received, published, inlet = coming.pop()
                origin = START + published * MILLISECOND
                inlet.put(Sample(origin), origin, origin, START + received * MILLISECOND)
            inbox.deliver(START + now * MILLISECOND, 1000)
    return taken, times[-1]


def stream(first, period, end=4000, held=range(0)):
    """What is published during `held` is received at its end."""
    return [(t, held.stop if t in held else t) for t in range(first, end, period)]


def in_order(topics):
    return sorted((t, name) for name, (_, messages) in topics.items() for t, _ in messages)


def test_the_waits_for_topics_that_have_ended_do_not_add_up():
    held = range(1000, 4000)
    topics = {f"imu{i}": (3000, stream(10 + i, 20, held=held)) for i in range(4)}
    topics |= {f"aid{i}": (None, stream(5 + i, 100, 1500 + 500 * i, held)) for i in range(4)}
    taken, last = delivered(topics)
    assert taken == in_order(topics)
    assert last < held.stop + 9000


def test_a_stalled_node_is_awaited_until_its_input_is_repaired():
    topics = {"imu0": (3000, stream(10, 20)), "imu1": (3000, stream(11, 20, held=range(1000, 6000)))}
    assert delivered(topics)[0] == in_order(topics)


def test_a_topic_that_is_repaired_in_several_rounds_is_awaited():
    rounds = [(t, t if t < 1000 else 6000 if t < 2000 else 9000) for t in range(11, 4000, 20)]
    topics = {"imu0": (3000, stream(10, 20)), "imu1": (3000, rounds)}
    assert delivered(topics)[0] == in_order(topics)


def test_an_aid_that_was_lost_at_the_end_of_a_stall_is_awaited():
    aid = [(t, 4000 if t > 1350 else 1400 if t > 1000 else t) for t in range(65, 3900, 100)]
    topics = {"imu": (0, stream(10, 20, held=range(1000, 1400))), "aid": (None, aid)}
    assert delivered(topics)[0] == in_order(topics)


def test_the_nodes_own_stall_is_not_the_silence_of_a_topic():
    topics = {"imu0": (3000, stream(10, 20)), "imu1": (3000, stream(11, 20, held=range(1000, 21_000)))}
    assert delivered(topics, away=range(1100, 20_000))[0] == in_order(topics)


def test_no_repair_is_awaited_where_none_can_come():
    topics = {"imu": (0, stream(10, 20, 1400, range(1000, 1400))), "aid": (None, stream(5, 100, 1000))}
    taken, last = delivered(topics, is_lossless=False)
    assert taken == in_order(topics) and last < 2000
