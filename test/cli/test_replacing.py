"""What becomes of a file that has the name of an output."""

import re
import shutil
from itertools import permutations

import numpy as np
import pytest

from attitude_fusion.analysis.plots import new_figure, save
from attitude_fusion.calibration.file import load_calibration
from attitude_fusion.calibration.fit import Fit
from attitude_fusion.cli import main
from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.recordings.calibration_writer import save_learned

from support.shared import ROOT

WRITERS = {
    "doctor": "doctor log.csv --out",
    "replay": "replay log.csv --out",
    "report": "replay log.csv --out other.csv --report",
    "allan": "allan log.csv --out",
    "kalibr": "allan log.csv --kalibr",
    "plot": "allan log.csv --plot",
    "calibrate": "calibrate gyro log.csv --bias-only --out",
    "simulate": "simulate --duration 1 --out",
}


def write_log(folder, seed=0, gravity=9.8):
    noise = np.random.default_rng(seed).normal(0.0, 1e-3, (1200, 6))
    rows = np.column_stack([np.arange(1200) / 20, noise + np.array([0, 0, 0, 0, 0, gravity])])
    np.savetxt(folder / "log.csv", rows, "%.6f", ",", header="t,gx,gy,gz,ax,ay,az", comments="")


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_log(tmp_path)


def run(writer, *words):
    assert main([*WRITERS[writer].split(), *words]) == 0


def backups(folder):
    return [path.read_bytes() for path in sorted(folder.glob("*.bak*"))]


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    return path.read_bytes()


@pytest.mark.parametrize(
    ("first", "second", "name"),
    [
        *(("calibrate", writer, "x") for writer in WRITERS if writer != "calibrate"),
        *((*pair, "x") for pair in permutations(("doctor", "allan", "kalibr"), 2)),
        *((*pair, "x") for pair in permutations(("replay", "plot"), 2)),
        *((*pair, name) for pair in permutations(("simulate", "replay"), 2) for name in ("x.mcap", "x.db3")),
    ],
)
def test_output_of_another_kind_is_backed_up(tmp_path, capsys, first, second, name):
    run(first, name)
    before = (tmp_path / name).read_bytes()
    run(second, name)
    assert backups(tmp_path) == [before]
    assert re.search(rf"another kind .* kept as .*{name}\.bak", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("writer", "name"),
    [*((writer, "x.db3") for writer in WRITERS), ("replay", "x.csv"), ("plot", "x.svg"), ("plot", "x.pdf")],
)
def test_untouched_output_of_the_same_kind_is_replaced(tmp_path, writer, name):
    for seed in range(2):
        write_log(tmp_path, seed)
        run(writer, name)
    assert (tmp_path / name).stat().st_size and backups(tmp_path) == []


def test_a_plot_does_not_replace_another_commands(tmp_path):
    run("plot", "x.png")
    before = (tmp_path / "x.png").read_bytes()
    save(new_figure(1, 1, height=1.0)[0], tmp_path / "x.png", "study plot")
    assert backups(tmp_path) == [before]


@pytest.mark.parametrize("writer", ["doctor", "allan", "kalibr", "calibrate", "simulate"])
def test_edited_yaml_is_backed_up_each_time(tmp_path, capsys, writer):
    is_bag = writer == "simulate"
    words = ["x.mcap", "--direction-sensors"] if is_bag else ["x.yaml"]
    file, edited = tmp_path / ("x.config.yaml" if is_bag else "x.yaml"), []
    run(writer, *words)
    for form in (b"# mine\n%s", b"%s# mine\n"):
        edited.append(form % file.read_bytes())
        file.write_bytes(edited[-1])
        run(writer, *words)
    assert backups(tmp_path) == edited
    assert f"{file.name}.bak2" in capsys.readouterr().err


def test_a_node_is_told_of_the_backup_and_the_other_entries_stay(tmp_path):
    file = tmp_path / "c.yaml"
    file.write_text("format_version: 1\ngyro: {offset: [0.1, 0.0, 0.0]}  # from the data sheet\n")
    fit = Fit("mag", "learned", {"offset": np.ones(3)}, {})
    assert "c.yaml.bak" in save_learned("mag", fit, file)
    assert "c.yaml.bak" not in save_learned("mag", fit, file)
    assert load_calibration(str(file)).gyro.offset == (0.1, 0.0, 0.0)


def test_the_doctor_keeps_what_a_person_added_or_changed(tmp_path, capsys):
    file = tmp_path / "robot.yaml"
    run("doctor", file.name)
    edit(file, 'gps.fix_topic: ""', "gps.fix_topic: fix")
    edited = edit(
        file, "ros__parameters:\n", "ros__parameters:\n    imu: {position: [0.1, 0, 0]}  # by tape\n"
    )
    for _ in range(2):
        run("doctor", file.name)
        values = load_configuration(file).values
        assert (values["imu.position"], values["gps.fix_topic"]) == ([0.1, 0.0, 0.0], "fix")
        assert re.search(r"Kept its values of .*imu\.position", capsys.readouterr().out)
    assert backups(tmp_path) == [edited]


def test_the_doctor_finds_its_own_values_anew(tmp_path, short_bag):
    file = tmp_path / "robot.yaml"
    run("doctor", file.name)
    edit(file, "ros__parameters:\n", "ros__parameters:\n    gps.delay: 0.1\n")
    assert main(["doctor", str(short_bag), "--out", file.name]) == 0
    values = load_configuration(file).values
    assert (len(values["imus"]), values["gps.fix_topic"], values["gps.delay"]) == (4, "/gps/fix", 0.1)


def test_the_doctor_does_not_take_an_earlier_finding_for_an_order(tmp_path):
    for gravity, unit in ((1.0, "g"), (9.8, "auto")):
        write_log(tmp_path, gravity=gravity)
        run("doctor", "robot.yaml")
        assert load_configuration("robot.yaml").settings().imu["imu"].accel_unit == unit


def test_the_command_line_overrules_the_file(tmp_path):
    for words, delay in ((["--set", "gps.delay=0.1"], 0.1), ([], 0.1), (["--set", "gps.delay=0.2"], 0.2)):
        run("doctor", "robot.yaml", *words)
        assert load_configuration("robot.yaml").values["gps.delay"] == delay


def test_the_doctor_keeps_the_values_of_a_file_written_by_hand(tmp_path, short_bag):
    file = shutil.copy(ROOT / "config/four_imu_aircraft.yaml", tmp_path / "robot.yaml")
    before, text = load_configuration(file).values, file.read_bytes()
    assert main(["doctor", str(short_bag), "--out", file.name]) == 0
    assert before.items() <= load_configuration(file).values.items() and backups(tmp_path) == [text]


def test_a_mistake_in_the_edit_is_named_and_the_file_stays(tmp_path, refusal):
    run("doctor", "robot.yaml")
    edited = edit(tmp_path / "robot.yaml", "ros__parameters:\n", "ros__parameters:\n    gps.dely: 0.1\n")
    assert re.search(r"robot.yaml, line \d+.*gps.dely", refusal(*WRITERS["doctor"].split(), "robot.yaml"))
    assert (tmp_path / "robot.yaml").read_bytes() == edited
