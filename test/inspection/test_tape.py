"""What a node keeps for its inspection."""

import pytest

from attitude_fusion.inspection.tape import MOST_SAMPLES, Tape, unpacked
from attitude_fusion.kernel.types import IDENTITY, ZERO
from attitude_fusion.samples import ArrayFrame, ImuSample, RelayedFrame
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

from support.flying import altered

SAMPLE = ImuSample(5, (0.1, 0.2, 0.3), (0.0, 0.0, 9.8))


def played(tape):
    tape.wind()
    return [event for block in tape.blocks for event in unpacked(block).events()]


@pytest.mark.parametrize("changes", [{}, {"frame": "other"}, {"orientation": (IDENTITY, ZERO)}])
def test_it_gives_back_every_sample_in_its_order(changes):
    scenario = altered(simulate(flight(5.0)), "imu1", lambda s: s._replace(**changes), 2.0, 2.1)
    tape, events = Tape(), [(source, sample, sample.t + 7) for source, sample in scenario.events]
    for count, event in enumerate(events):
        tape.add(*event)
        if count % 300 == 0:
            tape.wind()
    assert played(tape) == events


def test_of_a_frame_from_the_fusion_node_it_keeps_the_fused_sample():
    tape = Tape()
    tape.add("fused", RelayedFrame(SAMPLE.t, ArrayFrame(SAMPLE)), 6)
    assert played(tape) == [("fused", SAMPLE, 6)]


def test_when_it_is_full_only_the_time_goes_on():
    tape = Tape()
    for arrival in range(1, MOST_SAMPLES + 11):
        tape.add("imu", SAMPLE, arrival)
    assert len(played(tape)) == MOST_SAMPLES and (tape.start, tape.end) == (1, MOST_SAMPLES + 10)
    tape.erase()
    assert not tape.is_full() and not played(tape)
