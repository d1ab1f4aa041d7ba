from dataclasses import replace

import numpy as np
import pytest

from attitude_fusion.cli import main
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.estimation.velocity import WHEEL_SCALE_SD
from attitude_fusion.estimation.yaw_reference import YawReference
from attitude_fusion.graph import nodes_for
from attitude_fusion.kernel import quaternion, vector
from attitude_fusion.kernel.layout import POSITION
from attitude_fusion.messages import names
from attitude_fusion.messages.encoding import begin
from attitude_fusion.outputs.topics import Outputs
from attitude_fusion.recordings.bags.writer import write_bag
from attitude_fusion.sensors import wheels
from attitude_fusion.sensors.codec import decode, encode_sample
from attitude_fusion.sensors.gps.simulation import GpsModel
from attitude_fusion.sensors.truth import Trajectory, Truth
from attitude_fusion.simulation.trajectory import pulse, ramp

from support.driving import RTK, drive, on_wheels, position_errors, town_drive, vehicle
from support.flying import CALIBRATED_IMU, Flown, altered, seconds, silenced


def town(duration=60.0):
    """Off at 2 m/s², round a long bend at 2 m/s², and to a stop."""
    return drive(
        duration, lambda t: 10.0 * pulse(t, 5.0, 45.0, 8.0), lambda t: 0.2 * pulse(t, 18.0, 38.0, 2.0)
    )


def test_without_gps_tilt_holds_and_the_position_is_dead_reckoned():
    motion = town()
    scenario = on_wheels(motion, scale=1.0, imus=CALIBRATED_IMU)
    result = Flown(scenario)
    on_foot = Flown(silenced(scenario, "wheels"), {"filter.vehicle": "carried"})
    assert result.errors(5.0).tilt.max() < 0.6 < 3.0 < on_foot.errors().tilt.max()
    outputs = Outputs(result.pipeline.robot)
    for estimate in result.estimates:
        outputs.update(estimate)
    travelled = quaternion.rotate(quaternion.about_z(-2.0), motion.position[-1])  # yaw starts from 0
    assert outputs.odometry.pose_map_base.position == pytest.approx(travelled, abs=8.0)  # after 400 m
    assert decode(names.ODOMETRY, outputs.encode(names.ODOMETRY_TOPIC)).variance < 0.01


@pytest.mark.parametrize("seed", range(3))
def test_a_robot_that_stands_keeps_its_place_while_its_biases_are_learned(seed):
    result = Flown(on_wheels(drive(15.0, lambda t: 0.0 * t), seed))
    assert max(vector.norm(estimate.solution.position) for estimate in result.estimates) < 0.05


def test_a_stop_that_shows_the_gyro_bias_does_not_move_the_reckoned_position():
    motion = drive(
        70.0, lambda t: 3.0 * (1.0 - ramp(t, 55.0, 4.0)), lambda t: 0.1 * pulse(t, -5.0, 50.0, 2.0)
    )
    solutions = [estimate.solution for estimate in Flown(on_wheels(motion)).estimates]
    stopped = np.array([solution.position for solution in solutions if seconds(solution) > 59.5])
    assert solutions[-1].at_rest and np.ptp(stopped, axis=0).max() < 0.1


def test_without_gps_the_scale_is_not_guessed_and_the_covariance_covers_it():
    motion = drive(60.0, lambda t: 5.0 * pulse(t, 10.0, 50.0, 4.0), first_yaw=0.0)
    result = Flown(on_wheels(motion, scale=1.08, imus=CALIBRATED_IMU))
    solution, way = result.last.solution, motion.position[-1, 0]
    assert solution.position[0] == pytest.approx(1.08 * way, rel=0.005)
    assert np.sqrt(solution.covariance.at(6, 6)) == pytest.approx(WHEEL_SCALE_SD * 1.08 * way, rel=0.1)


@pytest.mark.parametrize("scale", [0.92, 1.08])
def test_the_scale_is_learned_from_gps(scale):
    navigator = Flown(on_wheels(town(40.0), scale=scale, gps=GpsModel())).pipeline.estimator.navigators()[0]
    assert 1.0 + navigator.filter.state[navigator.sensors["wheels"].scale] == pytest.approx(
        1 / scale, abs=0.01
    )


@pytest.mark.parametrize(("first_yaw", "scale"), [(2.0, 1.0), (1.6, 1.08), (1.2, 0.95)])
def test_gps_that_first_comes_at_speed_gives_heading_and_scale(first_yaw, scale):
    motion = drive(40.0, lambda t: 25.0 * ramp(t, 3.0, 12.0), first_yaw=first_yaw)
    scenario = on_wheels(motion, scale=scale, gps=GpsModel())
    result = Flown(silenced(scenario, ["gps.fix", "gps.velocity"], 0.0, 25.0))
    assert not any(result.aids[name].rejected for name in ("gps velocity", "gps position", "wheel odometry"))
    assert result.score(30.0).heading < 1.0


def test_the_delay_is_learned():
    scenario = on_wheels(drive(40.0, lambda t: 3.0 - 3.0 * np.cos(0.7 * t)))
    late = altered(scenario, "wheels", lambda s: s._replace(t=s.t + 300_000_000))
    navigator = Flown(
        replace(late, events=sorted(late.events, key=lambda e: e[1].t))
    ).pipeline.estimator.navigators()[0]
    assert navigator.filter.state[navigator.sensors["wheels"].delay_state] == pytest.approx(0.3, abs=0.05)


@pytest.mark.parametrize("direction", [1.0, -1.0])
def test_the_signed_speed_and_the_track_give_heading_at_a_crawl(direction):
    scenario = on_wheels(drive(30.0, lambda t: 0.3 * direction * ramp(t, 5.0, 1.0)), gps=RTK)
    result = Flown(silenced(scenario, "gps.velocity"))
    assert result.score(20.0).heading < 2.0 and result.last.solution.heading is YawReference.TRUE


def test_standing_wheels_are_rest_however_it_shakes():
    random = np.random.default_rng(0)

    def shaken(s):
        creep = np.radians(0.3 + 0.002 * seconds(s))
        gyro = vector.add(s.gyro, (0.1 * np.sin(70.0 * seconds(s)), 0.0, creep))
        return s._replace(gyro=gyro, accel=vector.of(random.normal(s.accel, 0.8)))

    scenario = altered(on_wheels(drive(60.0, lambda t: 0.0 * t)), "imu0", shaken)
    assert np.ptp(Flown(scenario).errors(10.0).heading) < 2.0
    assert np.ptp(Flown(silenced(scenario, "wheels")).errors(10.0).heading) > 8.0


def test_a_slow_turn_on_the_spot_is_no_rest_and_its_rate_is_not_believed():
    scenario = on_wheels(drive(60.0, lambda t: 0.0 * t, lambda t: 0.01 * ramp(t, 15.0, 10.0)))
    skidding = altered(scenario, "wheels", lambda s: s._replace(rate=vector.scale(s.rate, 7.5)))
    assert np.ptp(Flown(skidding).errors(10.0).heading) < 3.0  # of 23


@pytest.mark.parametrize("gps", [None, GpsModel()])
def test_slip_is_refused(gps):
    scenario = on_wheels(town(35.0), imus=CALIBRATED_IMU, gps=gps)
    spin = altered(scenario, "wheels", lambda s: s._replace(velocity=(s.velocity[0] + 4.0, 0, 0)), 25.0, 27.0)
    result = Flown(spin)
    assert result.aids["wheel odometry"].rejected["disagrees with the estimate"] >= 18
    assert result.errors(20.0).tilt.max() < 0.6


def test_the_position_carries_on_through_a_tunnel():
    motion = town()
    result = Flown(silenced(on_wheels(motion, gps=GpsModel()), ["gps.fix", "gps.velocity"], 25.0))
    assert result.last.solution.has_velocity
    assert result.last.solution.position[:2] == pytest.approx(motion.position[-1, :2], abs=8.0)


def as_twist(sample, covariance):
    data = begin(sample.t, sample.frame).doubles(*sample.velocity, *sample.rate, *[0.01] * 36 * covariance)
    return (names.TWIST_WITH_COVARIANCE if covariance else names.TWIST), bytes(data)


def changed(**fields):
    return lambda sample: encode_sample(sample._replace(**fields))


@pytest.mark.parametrize(
    ("topic", "write", "is_wheels"),
    [
        ("/odom", encode_sample, True),
        ("/diff_drive_controller/odom", encode_sample, True),
        ("/wheel/twist", lambda s: as_twist(s, False), True),
        ("/encoders/velocity", lambda s: as_twist(s, True), True),
        ("/odometry/filtered", encode_sample, False),
        ("/ground_truth/odom", encode_sample, False),
        ("/odometry", changed(pose_frame="map"), False),
        ("/odom", changed(velocity=(1.0, 0.0, 0.001)), False),
        ("/odom", lambda s: changed(variance=seconds(s))(s), False),
        ("/odom", changed(velocity=(0.0, 0.0, 0.0), rate=(0.0, 0.0, 0.0)), False),
        ("/cmd_vel", lambda s: as_twist(s, False), False),
        ("/diff_drive_controller/cmd_vel_out", lambda s: as_twist(s, False), False),
    ],
)
def test_replay_and_doctor_find_the_wheels_and_nothing_like_them(tmp_path, capsys, topic, write, is_wheels):
    scenario = on_wheels(drive(4.0, lambda t: ramp(t, 1.0, 2.0)))
    twists = [(topic, s.t, *write(s)) for source, s in scenario.events if source == "wheels"]
    messages = [
        *silenced(scenario, "wheels").messages(),
        *((n, kind, t, data) for n, t, kind, data in twists),
    ]
    write_bag(tmp_path / "bag", sorted(messages, key=lambda message: message[2]))
    assert main(["replay", str(tmp_path / "bag"), "--out", str(tmp_path / "x.csv")]) == 0
    assert ("wheel odometry: in use" in capsys.readouterr().out) == is_wheels
    assert main(["doctor", str(tmp_path / "bag"), "--out", str(tmp_path / "x.yaml")]) == 0
    assert (f'wheels.topic: "{topic}"' in (tmp_path / "x.yaml").read_text()) == is_wheels


@pytest.mark.parametrize("kind", [names.ODOMETRY, names.TWIST, names.TWIST_WITH_COVARIANCE])
def test_each_message_type_as_rclpy_writes_it(ros, kind):
    from rclpy.serialization import serialize_message

    from attitude_fusion.ros.runtime.raw_node import message_class

    message = message_class(kind)()
    twist = message.twist if kind == names.TWIST else message.twist.twist
    message.header.stamp.sec, message.header.frame_id, twist.linear.x, twist.angular.z = 3, "odom", -1.5, 0.25
    sample = decode(kind, serialize_message(message), reader=wheels.SENSOR.channels[0].readers[kind])
    assert sample[:3] == (3_000_000_000, (-1.5, 0.0, 0.0), (0.0, 0.0, 0.25))


def test_live_odometry_moves_by_the_wheels(live):
    scenario = on_wheels(drive(8.0, lambda t: 2.0 * ramp(t, 2.0, 2.0)), scale=1.0)
    messages = list(scenario.messages())
    with live.running(nodes_for(Configuration(scenario.parameters), composed=True)) as (robot, _):
        heard = robot.listen("odometry", names.ODOMETRY)
        robot.advertise(messages)
        robot.play(messages)
        robot.wait_for(lambda: heard and live.stamp(heard[-1]) >= scenario.events[-1][1].t, "the end")
    assert heard[-1].twist.twist.linear.x == pytest.approx(2.0, abs=0.1)
    assert heard[-1].pose.pose.position.x == pytest.approx(10.0, abs=0.5)


def test_unequal_wheels_teach_the_gyro_no_bias():
    """One is 0.5 % larger, on a track of half a metre."""

    def curved(sample):
        return sample._replace(rate=(0.0, 0.0, sample.rate[2] + 0.01 * sample.velocity[0]))

    corridor = drive(400.0, lambda t: 1.5 + 0.5 * np.sin(0.2 * t))
    errors = Flown(altered(on_wheels(corridor), "wheels", curved)).errors(5.0).heading
    assert abs(errors[-1] - errors[0]) < 10.0  # the wheels' own turn comes to 340°


def test_a_base_frame_beside_the_middle_of_the_axle_stays_within_its_covariance():
    axle = town_drive(100.0, 4.0)
    base = Trajectory(
        axle.t, axle.rot_world_body, Truth(axle, np.random.default_rng(0)).velocity_at((0.0, 0.6, 0.0))
    )
    rolled = [event for event in on_wheels(axle).events if event[0] == "wheels"]
    scenario = vehicle(base, gps=RTK)
    scenario = replace(scenario, events=sorted(scenario.events + rolled, key=lambda event: event[1].t))
    result = Flown(silenced(scenario, ["gps.fix", "gps.velocity"], 60.0), {"wheels.topic": "odom"})
    sd = np.sqrt([estimate.solution.covariance.trace(POSITION, 2) for estimate in result.estimates])
    late = [seconds(estimate) > 60.0 for estimate in result.estimates]
    assert np.all(position_errors(result, base)[late] < 3.0 * sd[late])
