from dataclasses import replace
from functools import cache
from math import nan

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from attitude_fusion.calibration.correction import SunCells
from attitude_fusion.cli import main
from attitude_fusion.estimation.motion.monitor import MotionMonitor
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.geometry.sun import sun_direction
from attitude_fusion.kernel import quaternion
from attitude_fusion.kernel.types import IDENTITY, ZERO
from attitude_fusion.messages import names
from attitude_fusion.messages.encoding import encode_imu
from attitude_fusion.samples import SECOND, ImuSample, TemperatureSample
from attitude_fusion.sensors.codec import decode, encode_sample
from attitude_fusion.sensors.external_attitude import AttitudeSample, PoseSample, read_with_orientation
from attitude_fusion.sensors.sun import LightSample, SunSighting
from attitude_fusion.sensors.truth import MORGANTOWN
from attitude_fusion.simulation import direction_sensors
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate

from support.flying import Flown, altered, silenced
from support.nudging import numeric_jacobian

SOURCES = {"external", "phase", "sun"}


@cache
def whole(imus=1):
    truth = direction_sensors.testbed(30.0)
    return direction_sensors.with_direction_sensors(
        simulate(truth, imus=PAPER_IMUS[:imus], compass=False, barometer=False)
    )


def only(source, imus=1):
    scenario = silenced(whole(imus), SOURCES - {source, "external"})
    return (
        scenario
        if source == "external"
        else silenced(scenario, "external", 2.0 if source == "phase" else 0.0)
    )


@pytest.mark.parametrize("method", [1, 2, 3])
@pytest.mark.parametrize("source", sorted(SOURCES))
def test_each_gives_true_heading_without_a_compass(source, method):
    result = Flown(only(source, 2), {"method": method})
    assert result.last.solution.heading is YawReference.TRUE
    assert result.score(15.0).total < (0.8 if source == "sun" else 0.35)


def test_they_are_off_unless_configured():
    assert not SOURCES & set(
        Flown(simulate(direction_sensors.testbed(2.0))).pipeline.estimator.navigators()[0].sensors
    )


def ublox(sample, sign=1.0, offset=0.0, variance=1e-4):
    """Through the bytes of an Imu message, with roll and pitch marked as unknown."""
    rotation = quaternion.about_z(
        sign * quaternion.to_euler(quaternion.multiply(sample.rotation, quaternion.about_z(offset)))[2]
    )
    return decode(
        names.IMU,
        encode_imu(ImuSample(sample.t, ZERO, ZERO), rotation, np.diag([1e3, 1e3, variance]).ravel()),
        reader=read_with_orientation,
    )


@pytest.mark.parametrize(
    ("change", "parameters"),
    [
        (ublox, {}),
        (lambda s: ublox(s, offset=np.pi / 2), {"external.rotation": [0, 0, np.pi / 2]}),
        (lambda s: ublox(s, sign=-1.0), {"external.clockwise": True}),
        (
            lambda s: PoseSample(
                s.t, quaternion.about_z(quaternion.to_euler(s.rotation)[2]), (-1.0, nan, 1e-4)
            ),
            {},
        ),
        (
            lambda s: s._replace(rotation=quaternion.about_z(quaternion.to_euler(s.rotation)[2])),
            {"external.heading_only": True},
        ),
    ],
)
def test_heading_alone_as_receivers_publish_it(change, parameters):
    score = Flown(altered(only("external"), "external", change), parameters).score(15.0)
    assert score.heading < 0.3 and score.tilt < 0.8


def test_phases_wait_until_the_attitude_is_sure_enough():
    waiting = Flown(silenced(whole(), ["external", "sun"])).aids["carrier phase"]
    assert waiting.used == 0 and "waiting" in waiting.reason


def test_every_channel_slips_at_once():
    def slip(sample):
        return sample._replace(
            rows=tuple(
                (*r[:5], r[5] + direction_sensors.WAVELENGTH * (r[0] - 2 * r[1]), r[6]) for r in sample.rows
            )
        )

    slipped, steady = Flown(altered(only("phase"), "phase", slip, 15.0)), Flown(only("phase"))
    assert slipped.last.rot_world_body == pytest.approx(steady.last.rot_world_body, abs=1e-9)
    assert steady.aids["carrier phase"].used > 140


def cloud_without_sigma(sample):
    return decode(names.CLOUD, encode_sample(sample)[1].replace(b"sigma", b"other"))


@pytest.mark.parametrize(
    ("source", "change", "reason"),
    [
        ("sun", lambda s: s._replace(vector=ZERO), "a vector that is zero"),
        ("external", lambda s: s._replace(rotation=(0.0, 0.0, 0.0, 0.0)), "not a unit quaternion"),
        ("external", lambda s: ublox(s, variance=1000.0), "marked as invalid"),
        ("phase", cloud_without_sigma, "no field 'sigma'"),
        ("phase", lambda s: s._replace(rows=((1, 7, 0, 0, 1, 0.1, 0.01),)), "not in 'phase.baselines'"),
        ("phase", lambda s: s._replace(rows=((1, 0, 0, 0, 0, 0.1, 0.01),)), "not a unit vector"),
        ("phase", lambda s: s._replace(rows=((1, 0, 0, 0, 1, nan, 0.01),)), "not finite"),
    ],
)
def test_bad_input_is_refused_by_reason_and_changes_nothing(source, change, reason):
    result = Flown(altered(whole(), source, change, 20.0))
    assert reason in result.notices
    assert result.last.rot_world_body == Flown(silenced(whole(), source, 20.0)).last.rot_world_body


def test_the_sun_is_not_used_at_night():
    night = replace(
        only("sun"), events=[(name, s._replace(t=s.t + 12 * 3600 * SECOND)) for name, s in only("sun").events]
    )
    result = Flown(night)
    assert "below the horizon" in result.notices and result.last.solution.heading is YawReference.RELATIVE


def test_the_sun_matches_the_worked_example_of_nrels_algorithm():
    east, north, up = sun_direction(39.742476, -105.1786, 1_066_419_030 * SECOND)
    assert np.degrees([np.arccos(up), np.arctan2(east, north) + 2 * np.pi]) == pytest.approx(
        [50.11162, 194.34024], abs=0.02
    )


def test_cells_from_calibration_to_heading_with_one_in_shade(tmp_path):
    random = np.random.default_rng(0)
    turns = np.arange(8) * np.pi / 4
    axes = np.r_[np.column_stack([0.6 * np.cos(turns), 0.6 * np.sin(turns), 0.8 + 0 * turns]), [[0, 0, 1]]]
    cells = SunCells(
        axes, random.uniform(900, 1100, 9), random.normal(-0.1, 0.03, 9), random.normal(2e-3, 5e-4, 9), 20.0
    )
    sun, temperature = Rotation.random(1500, random_state=0).apply([0, 0, 1]), np.linspace(5.0, 35.0, 1500)
    table = np.column_stack(
        [cells.readings(sun, temperature) + random.normal(0, 3, (1500, 9)), sun, temperature]
    )
    header = ",".join(f"cell{n}" for n in range(9)) + ",sun_x,sun_y,sun_z,temperature"
    np.savetxt(tmp_path / "t.csv", table, delimiter=",", header=header, comments="")
    assert main(["calibrate", "sun", str(tmp_path / "t.csv"), "--out", str(tmp_path / "sun.yaml")]) == 0
    entry = yaml.safe_load((tmp_path / "sun.yaml").read_text())["sun"]
    for name in ("axes", "sensitivity", "cosine", "temperature_gain"):
        assert (
            abs(entry[name] - getattr(cells, name).ravel()) < 4.5 * np.array(entry["sd"][name]) + 1e-6
        ).all(), name
    events = []
    for source, sample in only("sun").events:
        if source == "sun":
            seen = (
                0.7 * cells.readings(np.array([sample.vector]), np.array([45.0]))[0] * np.r_[np.ones(8), 0.4]
            )
            events.append(("sun.temperature", TemperatureSample(sample.t, 45.0)))
            events += [(f"sun.cell{n}", LightSample(sample.t, float(value))) for n, value in enumerate(seen)]
        else:
            events.append((source, sample))
    parameters = {
        "sun.cell_topics": [f"cell{n}" for n in range(9)],
        "sun.calibration_file": str(tmp_path / "sun.yaml"),
    }
    result = Flown(replace(only("sun"), events=events), parameters)
    assert (
        result.aids["sun"].used > 130
        and result.score(15.0).total < Flown(only("sun")).score(15.0).total + 0.1
    )


@pytest.mark.parametrize("kind", ["attitude", "heading", "sun", "phase"])
def test_jacobians(kind):
    navigator = Flown(whole()).pipeline.estimator.navigators()[0]
    t, rotation = navigator.filter.t, navigator.filter.rot_world_body
    world = sun_direction(*MORGANTOWN[:2], t)
    phases = [s for source, s in whole().events if source == "phase"][-1]._replace(t=t)

    def measured(twin):
        context = twin.context(MotionMonitor())
        if kind == "phase":
            return twin.sensors["phase"].linearize(phases, context)[:2]
        if kind == "sun":
            own = twin.sensors["sun"].measure(
                SunSighting(t, quaternion.unrotate(rotation, world), world), context
            )
        else:
            sample = AttitudeSample(t, rotation, IDENTITY, (1.0, 1.0, 1.0), kind == "heading")
            own = twin.sensors["external"].measure(sample, context)
        return own.residual[0], own.jacobian.array

    expected = -numeric_jacobian(lambda twin: measured(twin)[0], navigator)
    assert measured(navigator)[1] == pytest.approx(expected, abs=1e-4)


def test_through_a_simulated_bag(tmp_path, capsys):
    bag = tmp_path / "bag"
    assert main(["simulate", "--out", str(bag), "--duration", "12", "--direction-sensors"]) == 0
    assert (
        main(["replay", str(bag), "--config", str(bag / "config.yaml"), "--out", str(tmp_path / "x.csv")])
        == 0
    )
    assert main(["doctor", str(bag), "--config", str(bag / "config.yaml")]) == 0
    printed = capsys.readouterr().out
    assert all(f"{name}: in use" in printed for name in ("external attitude", "carrier phase", "sun"))
