"""Every Jacobian against finite differences."""

from copy import deepcopy
from types import SimpleNamespace

import numpy as np
import pytest

from attitude_fusion.estimation import kalman
from attitude_fusion.estimation.increments import Increment
from attitude_fusion.estimation.prediction import linearize, predict
from attitude_fusion.geometry import quaternion, vector
from attitude_fusion.sensors.barometer import PressureSample
from attitude_fusion.sensors.compass.model import FieldModel
from attitude_fusion.sensors.gps.messages import PositionSample, VelocitySample
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.wheels import WheelSample
from attitude_fusion.simulation.trajectory import flight

from support.driving import on_wheels
from support.flying import Flown

NUDGE = 1e-6
ARM = (0.5, -0.3, 0.2)
UNTURNING = SimpleNamespace(rate=(0.0, 0.0, 0.0))


@pytest.fixture(scope="module")
def navigator():
    """In a steady banked turn."""
    flown = Flown(on_wheels(flight(27.0), gps=GpsModel(), barometer=True), {"filter.no_sideslip": True})
    return flown.pipeline.estimator.navigators[0]


def nudged(navigator, index):
    twin = deepcopy(navigator)
    step = NUDGE * np.eye(len(twin.filter.state))[index]
    twin.filter.rot_world_body = quaternion.turned(twin.filter.rot_world_body, vector.of(step[:3]))
    twin.filter.state[3:] += step[3:]
    return twin


def numeric(function, navigator, indices):
    base = function(deepcopy(navigator))
    return np.array([(function(nudged(navigator, index)) - base) / NUDGE for index in indices]).T


def test_transition(navigator):
    increment = Increment(0, 0.04, (0.01, -0.02, 0.015), (0.05, 0.02, 0.42), (1.0,) * 3, (1.0,) * 3)
    filter = navigator.filter

    def stepped(twin):
        twin.filter.advance(predict(twin.filter.rot_world_body, twin.filter.state, increment))
        return np.r_[
            quaternion.difference(twin.filter.rot_world_body, step.rot_world_body), twin.filter.state[3:]
        ]

    step, size = predict(filter.rot_world_body, filter.state, increment), len(filter.state)
    transition, _ = linearize(step, np.exp(-0.04 * filter.layout.decay_rate), np.zeros(size))
    assert transition[:, :15] == pytest.approx(numeric(stepped, navigator, range(15)), abs=5e-4)
    assert transition[:, 15:] == pytest.approx(numeric(stepped, navigator, range(15, size)), abs=5e-3)


@pytest.mark.parametrize(
    "name", ["gps position", "gps velocity", "barometer", "no sideslip", "rest", "wheel odometry"]
)
def test_measurements(navigator, name):
    t = navigator.filter.t - 100_000_000
    sample = {
        "gps position": PositionSample(t, (0.0, 0.0, 0.0), np.diag([1.0, 1.0, 4.0]), ARM),
        "gps velocity": VelocitySample(t, (0.0, 0.0, 0.0), None, ARM),
        "wheel odometry": WheelSample(t, (22.0, 0.0, 0.0), (0.0, 0.0, 0.0), position_body=ARM),
        "barometer": PressureSample(t, 97000.0),
    }.get(name)

    def measured(twin):
        return next(aid for aid in twin.aids if aid.status.name == name).measure(
            sample, twin.context(UNTURNING)
        )

    # The sensor biases act through the steps already taken, so `test_rewind` covers them.
    indices = [*range(9), *range(27, len(navigator.filter.state))]
    indices.remove(navigator.sensors["wheels"].delay_state)  # its slope is the wheels' own, over time
    expected = -numeric(lambda twin: measured(twin).residual, navigator, indices)
    actual = measured(deepcopy(navigator)).jacobian[:, indices]
    for column in range(len(indices)):
        assert actual[:, column] == pytest.approx(
            expected[:, column], abs=1e-3 + 0.05 * abs(expected[:, column]).max()
        )


def test_the_compass_model(navigator):
    navigator, random = deepcopy(navigator), np.random.default_rng(0)
    model = FieldModel(navigator.filter.layout)
    own = slice(model.field.start, model.delay + 1)
    filter = navigator.filter
    filter.state = np.r_[filter.state, random.normal(0.0, 0.05, own.stop - own.start)]
    filter.state[model.field], filter.state[model.disturbance], filter.state[model.delay] = (
        (0.4, -0.9),
        0.0,
        0.05,
    )

    def expected(twin):
        return model.linearize(twin.filter, twin.filter.moment(twin.filter.state[model.delay]), 0.2)

    indices = [*range(3), *range(own.start, own.stop)]
    slopes = numeric(lambda twin: expected(twin).reading, navigator, indices)
    assert expected(navigator).jacobian[:, indices] == pytest.approx(slopes, abs=1e-4)


def test_rewind(navigator):
    """Rewinding must undo the transitions, in the state and in the Jacobian."""
    filter = deepcopy(navigator.filter)
    start, size = filter.moment(), len(filter.state)
    forward = np.eye(size)
    for _ in range(6):
        increment = Increment(0, 0.04, (0.004, -0.002, 0.01), (0.05, 0.02, 0.42), (1.0,) * 3, (1.0,) * 3)
        step = predict(filter.rot_world_body, filter.state, increment)
        forward = linearize(step, np.ones(size), np.zeros(size))[0] @ forward
        filter.advance(step)
    then = filter.moment(0.24)
    assert np.r_[then.rot_world_body, then.velocity, then.position] == pytest.approx(
        np.concatenate(start[1:4])
    )
    assert filter.jacobian_at(then)[:, :15] == pytest.approx(np.linalg.inv(forward)[:9, :15], abs=0.025)


@pytest.mark.parametrize("rows", [1, 2, 3])
def test_the_update_is_the_textbook_one(rows):
    random = np.random.default_rng(rows)
    root, jacobian = random.normal(size=(6, 6)), random.normal(size=(rows, 6))
    covariance, noise, residual = root @ root.T, np.eye(rows), random.normal(size=rows)
    _, correction, after = kalman.update(covariance, kalman.Measurement(residual, jacobian, noise))
    expected = np.linalg.inv(np.linalg.inv(covariance) + jacobian.T @ jacobian)
    assert after == pytest.approx(expected)
    assert correction.gain @ residual == pytest.approx(expected @ jacobian.T @ residual)
