import pytest
import score
from scoreboard.figures import Run, read_board, update_file
from scoreboard.report import best_peer, rule_lines
from scoreboard.verdicts import regressions

OLD = {Run(f"broad_{n}", ""): {"tilt": 1.0, "tilt_outside": 0.0, "coverage": 1.0} for n in range(10)}
FIRST = Run("broad_0", "")


def changed(runs=OLD, **figures):
    return OLD | {run: OLD[run] | figures for run in runs}


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        (changed(tilt=0.5), []),
        (changed(tilt=1.029), []),
        (changed(tilt=1.04), ["group broad: tilt 1.000 to 1.040 (+4%)"]),
        (changed([FIRST], tilt=1.24), []),
        (changed([FIRST], tilt=1.26), ["broad_0: tilt 1.000 to 1.260 (+26%)"]),
        (changed([FIRST], tilt_outside=0.005), []),
        (changed([FIRST], tilt_outside=0.05), ["broad_0: tilt_outside 0.000 to 0.050"]),
        (changed([FIRST], coverage=0.5), ["broad_0: coverage 1.000 to 0.500"]),
        (OLD | {FIRST: {}}, ["broad_0: failed"]),
        (OLD | {FIRST: {"tilt": 1.0, "coverage": 1.0}}, ["broad_0: no tilt_outside"]),
        ({FIRST: OLD[FIRST] | {"tilt": 1.1}}, []),  # one recording is not its group
        (OLD | {Run("broad_new", ""): {"tilt": 9.0, "coverage": 1.0}}, []),
    ],
)
def test_what_counts_as_a_regression(new, expected):
    assert regressions(OLD, new) == expected


def test_variations_are_judged_apart_from_the_recordings():
    run = Run("broad_0", "gyro_bias")
    found = regressions(OLD | {run: OLD[FIRST]}, OLD | {run: OLD[FIRST] | {"tilt": 1.1}})
    assert found == ["group broad, varied: tilt 1.000 to 1.100 (+10%)"]


def test_the_rules_of_the_simple_answer():
    board = {
        Run("a", ""): {"drift": 15.1, "gyro_drift": 10.0, "position": 1.19, "wheels_position": 1.0},
        Run("a", "gyro_bias"): {"drift": 14.9, "gyro_drift": 10.0, "position": 1.21, "wheels_position": 1.0},
        Run("a", "no_wheels"): {"drift": 20.0, "gyro_drift": 10.0},
        Run("b", ""): {"drift": 99.0},
    }
    drift, broken, position = rule_lines(board, name_variations=False)
    assert drift.endswith("0 of 1 recordings and 50% of 2 variations.")
    assert broken == "  a: 15.10 against 10.00"
    assert position.endswith("1 of 1 recordings and 0% of 1 variations.")


def test_the_best_peer_ran_on_the_whole_group():
    peers = {("a", "", "tilt"): {"x": 1.0, "y": 3.0, "z": 0.1}, ("b", "", "tilt"): {"x": 5.0, "y": 2.0}}
    assert best_peer(peers, [Run("a", ""), Run("b", "")], "tilt") == " (2.50 y)"


def test_a_file_keeps_the_rows_of_other_runs(tmp_path):
    update_file(tmp_path / "x.csv", OLD)
    update_file(tmp_path / "x.csv", new := {FIRST: {"drift": 2.0, "nis compass": 0.5}})
    assert read_board(tmp_path / "x.csv") == OLD | new


def test_the_command_compares_two_files(tmp_path, capsys):
    old, new = str(tmp_path / "old.csv"), str(tmp_path / "new.csv")
    update_file(tmp_path / "old.csv", OLD)
    update_file(tmp_path / "new.csv", changed([FIRST], tilt=2.0))
    assert score.main(["--show", new, "--compare", old]) == 1
    assert "broad_0: tilt 1.000 to 2.000" in capsys.readouterr().out
    assert score.main(["--show", old, "--compare", new]) == 0
    assert score.main(["broad_1", "--show", new, "--compare", old]) == 0


def test_the_command_names_what_it_cannot_find(tmp_path, capsys):
    with pytest.raises(SystemExit):
        score.main(["boats", "--data", str(tmp_path)])
    assert "no recording or group 'boats'" in capsys.readouterr().err
