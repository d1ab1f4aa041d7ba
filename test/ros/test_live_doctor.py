"""The doctor as a process, listening over DDS."""

import os
import subprocess
import sys
import time

import numpy as np

from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.messages import names
from attitude_fusion.messages.decoding import Transform
from attitude_fusion.messages.encoding import encode_transforms
from attitude_fusion.samples import ImuSample
from attitude_fusion.sensors.codec import encode_sample
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate

from support.flying import at_rest


def test_it_examines_the_live_graph(live, tmp_path):
    from rclpy.qos import qos_profile_sensor_data

    robot, out = live.Robot(live.new_namespace()), tmp_path / "robot.yaml"
    space, rng = robot.namespace, np.random.default_rng(0)
    base = f"{space}_base"

    def advertise(topic, kind, qos=qos_profile_sensor_data):
        return robot.node.create_publisher(live.message_class(kind), topic, qos)

    imu, tf = advertise("imu/data_raw", names.IMU), advertise("/tf", names.TF, live.DEEP)
    advertise("imu/mag", names.MAGNETIC_FIELD)
    advertise(f"/{space}_other/imu", names.IMU)
    mount = Transform(0, base, f"{space}_imu", Pose(quaternion.from_euler(np.pi / 2, 0.0, 0.0)))
    advertise("/tf_static", names.TF, live.LATCHED_QOS).publish(encode_transforms([mount]))
    words = [
        "doctor",
        "--seconds",
        "3",
        "--namespace",
        space,
        "--set",
        f"frames.base={base}",
        "--out",
        str(out),
    ]
    doctor = subprocess.Popen(
        [sys.executable, "-m", "attitude_fusion", *words], stdout=subprocess.PIPE, text=True
    )
    try:
        deadline = time.monotonic() + 60.0
        while doctor.poll() is None and time.monotonic() < deadline:
            t, noise = time.time_ns(), rng.normal(0.0, 0.002, 6)
            force = noise[3:] + np.array([0.0, 9.81, 0.0])
            imu.publish(encode_sample(ImuSample(t, tuple(noise[:3]), tuple(force), frame=mount.child))[1])
            tf.publish(encode_transforms([Transform(t, f"{space}_wheels", base, Pose())]))
            robot.idle(0.02)
        text = doctor.communicate(timeout=5.0)[0]
    finally:
        doctor.kill()
        robot.close()
    assert doctor.returncode == 0
    assert "90 0 0 (TF)" in text and "lying" not in text and "_other" not in text
    assert f"/{space}/imu/mag is advertised but silent" in text
    settings = load_configuration(out).settings()
    assert settings.imu["imu"].topic == f"/{space}/imu/data_raw"
    assert not settings.frames.publish_odom_to_base


def test_a_healthy_running_system_has_no_problem_with_its_own_transforms(live):
    scenario = simulate(at_rest(30.0), imus=PAPER_IMUS[:1], gps=None, compass=False, barometer=False)
    frames = {f"frames.{name}": f"{name}_{os.getpid()}" for name in ("map", "odom", "base")}
    messages = [message for message in scenario.messages() if message[0] != "/tf_static"]
    parameters = {**scenario.parameters, **frames, "imu0.rotation": list(PAPER_IMUS[0].rotation)}
    with live.fusion_graph(parameters, composed=True) as (robot, _):
        heard = robot.listen("/tf", names.TF)
        robot.advertise(messages)
        words = ["doctor", "--seconds", "3", "--namespace", robot.namespace]
        words += [word for name, value in frames.items() for word in ("--set", f"{name}={value}")]
        with subprocess.Popen(
            [sys.executable, "-m", "attitude_fusion", *words], stdout=subprocess.PIPE, text=True
        ) as doctor:
            for start in range(0, len(messages), 50):
                if doctor.poll() is None:
                    robot.rush(messages[start : start + 50], 1.0)
            text = doctor.communicate(timeout=30.0)[0]
    assert heard and doctor.returncode == 0 and "already has the parent" not in text and "silent" not in text
