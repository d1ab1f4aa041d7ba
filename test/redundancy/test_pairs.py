"""Two IMUs cannot vote, so the aids decide."""

from dataclasses import replace
from functools import cache
from itertools import groupby, pairwise

import numpy as np
import pytest

from attitude_fusion.estimation.odometry import Odometry
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.redundancy.health import State
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.truth import START
from attitude_fusion.simulation.faults import inject
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import coordinated, ramp, sample_times

from support.flying import Flown, altered, at_rest, seconds, silenced, with_gyro_bias

ONSET = 20.0


@cache
def weaving():
    t = sample_times(40.0, 50.0)
    airborne = ramp(t, 9.0, 2.0)
    bank, climb = airborne * 0.5 * np.sin(1.9 * t), airborne * 0.1 * np.sin(t)
    return simulate(coordinated(t, 15.0 * ramp(t, 5.0, 4.0), bank, climb), imus=PAPER_IMUS[:2])


def flown(fault, imu, method=1, duration=np.inf, start=ONSET):
    events = list(inject(weaving().events, imu, fault, START + round(start * SECOND), duration))
    return Flown(replace(weaving(), events=events), {"method": method})


@pytest.mark.parametrize(
    ("fault", "imu", "method", "channel"),
    [
        ("gyro step of 4°/s", 0, 1, "gyro x"),
        ("gyro step of 4°/s", 1, 2, "gyro x"),
        ("gyro step of 20°/s", 0, 3, "gyro y"),
        ("gyro x reversed", 1, 3, "gyro x"),
        ("gyro scale of 2", 0, 2, "gyro x"),
        ("gyro clipping at 10°/s", 1, 1, "gyro"),
        ("gyro drift of 0.2°/s²", 0, 1, "gyro y"),
        ("accelerometer z reversed", 1, 1, "accelerometer z"),
        ("accelerometer step of 3 m/s²", 0, 3, "accelerometer y"),
    ],
)
def test_the_wrong_one_is_named_and_its_harm_undone(fault, imu, method, channel):
    result = flown(fault, f"imu{imu}", method)
    wrong, sound = result.pipeline.healths[:: -1 if imu else 1]
    assert (wrong.state, sound.state, sound.failures) == (State.FAULTY, State.HEALTHY, 0)
    assert f"IMU 'imu{imu}' is faulty" in result.notices and channel in wrong.reason
    assert wrong.weight < 1e-6
    assert result.score(ONSET + (16.0 if "drift" in fault else 4.0)).tilt < 0.5


def test_the_undoing_puts_no_step_into_odom():
    result, odometry = flown("gyro step of 20°/s", "imu0"), Odometry()
    poses = [(odometry.update(e), odometry.pose_odom_base.rotation, e)[1:] for e in result.estimates[900:]]

    def largest_step(rotation_of):
        turns = (
            (quaternion.multiply(quaternion.inverse(rotation_of(a)), rotation_of(b)), b[1].rate_body)
            for a, b in pairwise(poses)
        )
        return np.degrees(
            max(np.linalg.norm(vector.add(quaternion.to_rotvec(q), w, -0.02)) for q, w in turns)
        )

    assert largest_step(lambda pose: pose[0]) < 0.25 < 1.0 < largest_step(lambda pose: pose[1].rot_world_body)


def test_one_that_recovers_returns():
    result = flown("gyro step of 20°/s", "imu1", duration=2.0, start=12.0)
    assert [(h.state, h.failures) for h in result.pipeline.healths] == [
        (State.HEALTHY, 0),
        (State.HEALTHY, 1),
    ]


def test_one_that_the_aids_put_out_is_seen_on_probation():
    events = inject(weaving().events, "imu1", "gyro step of 20°/s", START + 12 * SECOND, 2.0)
    pipeline, seen = weaving().pipeline(), []
    for source, sample in events:
        pipeline.feed(source, sample)
        seen.append(pipeline.healths[1].state)
    assert [state for state, _ in groupby(seen)][-3:] == [State.FAULTY, State.PROBATION, State.HEALTHY]


@pytest.mark.parametrize("method", [1, 2, 3])
def test_while_nothing_can_tell_both_are_suspect_and_the_covariance_covers_both(method):
    """Gravity cannot see a gyro that is wrong about the vertical."""
    imus = [replace(imu, rotation=(0.0, 0.0, 0.0)) for imu in PAPER_IMUS[:2]]
    scenario = simulate(at_rest(30.0), imus=imus, gps=None, barometer=False)
    scenario = altered(scenario, "mag", lambda sample: None, 15.0)
    scenario = with_gyro_bias(scenario, (0.0, 0.0, 0.15), ONSET)
    result = Flown(scenario, {"method": method, "declination": -0.16})
    assert [health.state for health in result.pipeline.healths] == [State.SUSPECT] * 2
    assert "the aids must decide" in result.notices
    assert abs(result.errors(29.0).heading[-1]) < 1.5 * np.degrees(
        np.sqrt(result.last.solution.covariance[2, 2])
    )


@pytest.mark.parametrize("fault, method", [("gyro step of 20°/s", 1), ("gyro scale of 2", 3), ("stuck", 2)])
def test_one_that_was_put_out_is_not_believed_because_the_sound_one_died(fault, method):
    events = inject(weaving().events, "imu1", fault, START + 15 * SECOND)
    result = Flown(silenced(replace(weaving(), events=list(events)), "imu0", 22.0), {"method": method})
    assert [health.state for health in result.pipeline.healths] == [State.SILENT, State.FAULTY]
    sds = [e.solution.covariance.trace(0, 2) ** 0.5 for e in result.estimates if seconds(e) > 22.5]
    assert (
        result.errors(22.5).tilt.max() < 3.0 * np.degrees(min(sds)) and "Only a faulty IMU" in result.notices
    )
