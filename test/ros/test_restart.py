from itertools import pairwise

from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.graph import nodes_for
from attitude_fusion.messages import names
from attitude_fusion.samples import SECOND
from attitude_fusion.sensors.truth import START
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight


def test_a_preprocessor_is_killed_and_restarted(live):
    scenario = simulate(flight(24.0))
    messages = list(scenario.messages())
    nodes = nodes_for(Configuration(scenario.parameters))

    def play(start, end):
        robot.play([message for message in messages if start <= (message[2] - START) / SECOND < end])
        robot.idle(1.2)
        return {pair.key: pair.value for pair in robot.diagnostics()["imu0"].values}

    with live.running(nodes) as (robot, graph):
        heard = robot.listen(names.ATTITUDE_TOPIC, names.QUATERNION)
        robot.listen("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
        robot.advertise(messages)
        assert play(0, 10)["state"] == "healthy"
        graph.processes[nodes[0].name].kill()
        graph.processes[nodes[0].name].wait(10)
        dead = play(10, 14)
        assert (dead["state"], dead["weight"]) == ("silent", "0.00")
        graph.start(nodes[0])
        robot.wait_until_connected()
        back = play(14, 25)
    assert (
        back["state"] == "healthy"
        and float(back["weight"]) > 0.15
        and abs(float(back["rate_hz"]) - 50.0) < 1.0
    )
    stamps = [live.stamp(message) for message in heard]
    assert len(stamps) > 1190
    assert max(b - a for a, b in pairwise(stamps)) <= 0.06 * SECOND
