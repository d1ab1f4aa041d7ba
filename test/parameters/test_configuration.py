import pytest

from attitude_fusion.configuration.building import build_settings, input_topics
from attitude_fusion.configuration.loading import Configuration, load_configuration
from attitude_fusion.errors import InputError
from attitude_fusion.graph import nodes_for

from support.shared import ROOT

GOOD = "/**:\n  ros__parameters:\n    method: 2\n    imu:\n      output_rate: 30  # 30°\n"


def load(tmp_path, content):
    path = tmp_path / "robot.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_configuration(path).settings()


def test_default_topics():
    assert set(input_topics(build_settings({})).values()) == {
        "imu/data_raw",
        "imu/mag",
        "gps/fix",
        "gps/vel",
        "baro/pressure",
    }


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_every_shipped_file_loads(path):
    assert nodes_for(load_configuration(path))[-1].executable == "attitude_ekf"


@pytest.mark.parametrize(
    "content",
    [
        GOOD,
        GOOD.encode("utf-8-sig"),
        GOOD.encode("utf-16"),
        GOOD.encode("cp1252"),
        GOOD.replace("\n", "\r\n"),
        GOOD.replace("/**", "attitude_ekf"),
        GOOD + "amcl:\n  ros__parameters:\n    alpha1: 0.2\n",
        "method: 2\nimu.output_rate: 3e1\n",
        "/**:\n  method: 2\n  imu: {output_rate: 30.0}\n",
    ],
)
def test_forms_that_mean_the_same(tmp_path, content):
    settings = load(tmp_path, content)
    assert (settings.method, repr(settings.imu["imu"].output_rate)) == (2, "30.0")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            GOOD.replace("output_rate", "outptu_rate"),
            "line 5: unknown .* nearest valid name is 'imu.output_rate'",
        ),
        (GOOD.replace("2", "4"), "line 3: parameter 'method' is 4, but must be one of 1, 2, 3"),
        (GOOD.replace("30 ", "-1 "), "line 5: .* from 10 to 2000"),
        (GOOD.replace("    method", "\tmethod"), "line 3: .* indent with spaces"),
        (GOOD + "    method: 1\n", "line 6: 'method' repeats line 3"),
        ("left:\n  topic: a\n", "list it under 'imus'"),
        ("imus: [/imu/data]", "cannot name a sensor"),
        ("imus: [a, b]\na.topic: x\nb.topic: /x", "both read"),
        (f"imus: {[f'i{n}' for n in range(17)]}", "list 1 to 16"),
        ("imu.rotation: [0, 0, 180]", r"three numbers from .* \(rad\)"),
        ("[1, 2]", "holds no parameters"),
        ("a: " + "[" * 5000, "nests deeper"),
        ("a: &a [*a]", "without end"),
        ("#" * 1_000_001, "too large"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_are_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content)


def test_calibration_files_are_relative_to_the_configuration(tmp_path):
    assert load(tmp_path, "imu.calibration_file: c.yaml").imu["imu"].calibration_file == str(
        tmp_path / "c.yaml"
    )


def test_the_graph_follows_the_method():
    def executables(method, **options):
        return [
            node.executable
            for node in nodes_for(Configuration({"imus": ["a", "b"], "method": method}), **options)
        ]

    assert executables(1) == ["imu_preprocessor", "imu_preprocessor", "imu_fusion", "attitude_ekf"]
    assert executables(2) == executables(3) == ["imu_preprocessor", "imu_preprocessor", "attitude_ekf"]
    assert executables(1, composed=True) == ["attitude_ekf"]
