"""Every Jacobian against finite differences, in every state."""

import numpy as np
import pytest

from attitude_fusion.estimation.motion.monitor import MotionMonitor
from attitude_fusion.geometry.mounts import Pose
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.increments import Increment
from attitude_fusion.kernel.layout import GYRO_BIAS, GYRO_MATRIX, INERTIAL, NAVIGATION
from attitude_fusion.kernel.prediction import navigation_rows
from attitude_fusion.kernel.types import ZERO
from attitude_fusion.messages.poses import MountedPose
from attitude_fusion.sensors.barometer import PressureSample
from attitude_fusion.sensors.compass.model import FieldModel
from attitude_fusion.sensors.gps.messages import PositionSample, VelocitySample
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.poses.drifting import DriftingPose
from attitude_fusion.sensors.poses.in_map import PoseInMap
from attitude_fusion.sensors.wheels.messages import WheelSample
from attitude_fusion.simulation.trajectory import flight

from support.driving import on_wheels
from support.flying import Flown
from support.nudging import nudged, numeric_jacobian

ARM = (0.5, -0.3, 0.2)


@pytest.fixture(scope="module")
def navigator():
    """In a steady banked turn."""
    flown = Flown(on_wheels(flight(27.0), gps=GpsModel(), barometer=True), {"filter.no_sideslip": True})
    return flown.pipeline.estimator.navigators()[0]


def advanced(filter, angle):
    step = filter.predict(Increment(0, 0.04, angle, (0.05, 0.02, 0.42), ZERO, ZERO))
    filter.advance(step, ZERO, ZERO)
    return step


def test_transition(navigator):
    step = advanced(navigator.filter.copy(), (0.01, -0.02, 0.015))

    def stepped(twin):
        advanced(twin.filter, (0.01, -0.02, 0.015))
        turn = quaternion.difference(twin.filter.rot_world_body, step.rot_world_body)
        return np.r_[turn, twin.filter.state[3:NAVIGATION]]

    rows, expected = navigation_rows(step).array, numeric_jacobian(stepped, navigator)
    assert rows[:, :GYRO_MATRIX] == pytest.approx(expected[:, :GYRO_MATRIX], abs=5e-4)
    assert rows[:, GYRO_MATRIX:] == pytest.approx(expected[:, GYRO_MATRIX:INERTIAL], abs=5e-3)
    assert not expected[:, INERTIAL:].any()


@pytest.mark.parametrize(
    "name", ["gps position", "gps velocity", "barometer", "no sideslip", "rest", "wheel odometry"]
)
def test_measurements(navigator, name):
    t = navigator.filter.t - 100_000_000
    sample = {
        "gps position": PositionSample(t, ZERO, (1.0, 0.2, 0.0, 0.2, 1.0, 0.1, 0.0, 0.1, 4.0), ARM),
        "gps velocity": VelocitySample(t, ZERO, None, ARM),
        "wheel odometry": WheelSample(t, (22.0, 0.0, 0.0), ZERO, position_body=ARM),
        "barometer": PressureSample(t, 97000.0),
    }.get(name)

    def measured(twin):
        aid = next(aid for aid in twin.aids if aid.status.name == name)
        return aid.measure(sample, twin.context(MotionMonitor()))

    before = navigator.filter.state, navigator.filter.covariance
    actual = measured(navigator).jacobian.array
    assert (navigator.filter.state == before[0]).all() and (navigator.filter.covariance == before[1]).all()
    expected = -numeric_jacobian(lambda twin: measured(twin).residual[0], navigator)
    for column in range(navigator.filter.size()):
        if column != navigator.sensors["wheels"].delay_state:  # its slope is the wheels' own, over time
            # The rewind is of first order, so it mixes the gyro's axes by a few percent in a turn.
            alike = slice(GYRO_BIAS, GYRO_BIAS + 3) if 0 <= column - GYRO_BIAS < 3 else column
            tolerance = 1e-3 + 0.05 * abs(expected[:, alike]).max()
            assert actual[:, column] == pytest.approx(expected[:, column], abs=tolerance), column


@pytest.mark.parametrize("kind", [DriftingPose, PoseInMap])
def test_poses(navigator, kind):
    navigator = navigator.copy()
    aid, filter = kind("vo", navigator.filter.layout), navigator.filter
    filter.grow()
    then, mount = filter.moment(0.1), Pose(quaternion.from_euler(0.3, -0.2, 1.0), ARM)
    pose = Pose(then.rot_world_body, then.position).then(mount)
    sample = MountedPose(filter.t - 100_000_000, pose, mount, False, ZERO + ZERO)
    for request in aid.prepare(sample, navigator.context(MotionMonitor())):
        filter.grant(request)
    expected = -numeric_jacobian(
        lambda twin: aid.measure(sample, twin.context(MotionMonitor())).residual[0], navigator
    )
    actual = aid.measure(sample, navigator.context(MotionMonitor())).jacobian.array
    assert actual == pytest.approx(expected, abs=5e-3, rel=0.02)


def test_the_compass_model(navigator):
    navigator = navigator.copy()
    model = FieldModel("mag", navigator.filter.layout)
    navigator.filter.grow()
    change = np.zeros(navigator.filter.size())
    change[model.field :] = np.random.default_rng(0).normal(0.0, 0.05, len(change) - model.field)
    change[model.field : model.offset], change[model.disturbance : model.soft_iron] = (0.4, -0.9), 0.0
    change[model.delay] = 0.05
    navigator = nudged(navigator, change)

    def moment(twin):
        return twin.filter.moment(twin.filter.value(model.delay))

    expected = numeric_jacobian(
        lambda twin: np.array(model.expected(twin.filter, moment(twin), 0.2)), navigator
    )
    assert model.jacobian(navigator.filter, moment(navigator), 0.2).array == pytest.approx(expected, abs=1e-3)


def test_rewind(navigator):
    """Rewinding must undo the transitions, in the state and in the Jacobian."""
    filter = navigator.filter.copy()
    start, forward = filter.moment(), np.eye(INERTIAL)
    for _ in range(6):
        forward[:NAVIGATION] = navigation_rows(advanced(filter, (0.004, -0.002, 0.01))).array @ forward
    then = filter.moment(0.24)
    assert np.r_[then.rot_world_body, then.velocity, then.position] == pytest.approx(
        np.r_[start.rot_world_body, start.velocity, start.position]
    )
    expected = np.linalg.inv(forward)[:NAVIGATION, : GYRO_BIAS + 6]
    assert filter.jacobian_at(then)[:, : GYRO_BIAS + 6] == pytest.approx(expected, abs=0.025)
