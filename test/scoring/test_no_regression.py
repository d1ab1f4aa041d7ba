"""The real recordings score no worse than benchmarks/scores.csv. `make score` checks all of it."""

import pytest
from scoreboard.catalogue import DATA, find_recordings, is_chosen
from scoreboard.figures import COMMITTED, read_board
from scoreboard.runs import score_recording
from scoreboard.verdicts import regressions

from support.shared import shared

# As much as fits in a minute: two whole groups, and a short recording of three others.
CHOSEN = ["wheels", "car_no_gps", "gps_quad3_a", "car_comma", "rawmag_iphone4s_nodist_texting"]


@pytest.mark.parametrize("name", CHOSEN)
def test_the_figures_are_no_worse(name):
    shared("recordings"), shared("robots")
    committed, board = read_board(COMMITTED), {}
    for folder in find_recordings(DATA):
        if is_chosen(folder.name, [name]):
            board |= score_recording(folder, varied=False)
    assert board and board.keys() <= committed.keys()
    assert regressions(committed, board) == []


def test_every_recording_has_committed_figures():
    shared("recordings"), shared("robots")
    recorded = {run.recording for run, figures in read_board(COMMITTED).items() if figures}
    assert recorded == {folder.name for folder in find_recordings(DATA)}
