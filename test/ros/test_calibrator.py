import numpy as np
import pytest

from attitude_fusion.calibration.file import load_calibration
from attitude_fusion.graph import NodeSpec
from attitude_fusion.kernel import vector
from attitude_fusion.messages import names
from attitude_fusion.messages.encoding import encode_imu
from attitude_fusion.samples import ImuSample
from attitude_fusion.simulation.scenario import simulate

from support.bench import FACES, GRAVITY, OFFSET, SYMMETRIC, distorted, visiting
from support.flying import CALIBRATED_IMU, altered, turning_in_place


def test_from_six_faces_to_a_preprocessor_that_loads_the_file(live, tmp_path):
    from std_srvs.srv import Trigger

    from attitude_fusion.ros.runtime.raw_node import NEWEST_QOS

    t, rate, force = visiting(FACES)
    raw = distorted(force, np.diag(SYMMETRIC.diagonal()), OFFSET, 0.02)
    rows = zip((t * 1e9 + 1e9).astype(int).tolist(), rate.tolist(), raw.tolist(), strict=True)
    data = [
        encode_imu(ImuSample(stamp, tuple(gyro), tuple(accel), frame="base_link"))
        for stamp, gyro, accel in rows
    ]
    parameters = {"imu.calibration_file": str(tmp_path / "imu.yaml")}

    def send(messages):
        for start in range(0, len(messages), 20):
            for message in messages[start : start + 20]:
                robot.publishers["imu/data_raw"].publish(message)
            robot.idle(0.02)

    with live.running([NodeSpec("calibrator", "calibrator", parameters)]) as (robot, graph):
        prompts = robot.listen("calibrator/prompt", "std_msgs/msg/String", NEWEST_QOS)
        markers = robot.listen("calibrator/coverage", "visualization_msgs/msg/MarkerArray", NEWEST_QOS)
        robot.advertise([("imu/data_raw", names.IMU, 0, b"")])
        assert "start service first" in robot.call("calibrator/save", Trigger).message
        assert robot.call("calibrator/start", Trigger).success
        send(data[:1400])
        robot.wait_for(lambda: prompts[-1].data.startswith("4 of 6 faces; turn x up"), "four faces", 10.0)
        assert not robot.call("calibrator/save", Trigger).success
        assert sum(colour.g > 0.5 for colour in markers[-1].markers[0].colors) == 4
        send(data[1400:])
        robot.wait_for(lambda: prompts[-1].data.startswith("6 of 6 faces"), "six faces", 10.0)
        assert robot.call("calibrator/save", Trigger).success
        graph.start(NodeSpec("imu_preprocessor", "imu_preprocessor", parameters))
        heard = robot.listen("imu/preprocessed", names.IMU)
        robot.idle(1.5)
        send(data[:200])
    mean = np.mean(
        [[m.linear_acceleration.x, m.linear_acceleration.y, m.linear_acceleration.z] for m in heard], axis=0
    )
    assert mean == pytest.approx([0.0, 0.0, GRAVITY], abs=0.01)


def test_the_filter_saves_what_it_learned_of_the_compass(live, tmp_path):
    from std_srvs.srv import Trigger

    file, offset = tmp_path / "mag.yaml", (15e-6, -12e-6, 0.0)
    file.write_text("format_version: 1\nmag: {offset: [0, 0, 0], matrix: [1, 0, 0, 0, 1, 0, 0, 0, 1]}\n")
    motion = turning_in_place(12.0, lambda t: (0.0, 0.0, t))
    clean = simulate(motion, imus=CALIBRATED_IMU, gps=None, hard_iron=0.0, barometer=False)
    scenario = altered(clean, "mag", lambda s: s._replace(field=vector.add(s.field, offset)))
    messages = list(scenario.messages())
    with live.fusion_graph({**scenario.parameters, "mag.calibration_file": str(file)}, True) as (robot, _):
        robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        assert not robot.call("attitude_ekf/save_calibration", Trigger).success
        robot.advertise(messages)
        robot.play(messages)
        assert str(file) in robot.call("attitude_ekf/save_calibration", Trigger).message
    assert load_calibration(str(file)).mag.offset[:2] == pytest.approx(offset[:2], abs=1.5e-6)
