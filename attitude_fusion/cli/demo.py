"""`attitude_fusion demo`"""

from argparse import Namespace

import numpy as np
from tqdm import tqdm

from attitude_fusion.analysis.plots import save_error_plot
from attitude_fusion.analysis.report.charts import missing_plotly
from attitude_fusion.analysis.report.recorder import ReportRecorder
from attitude_fusion.analysis.scoring import attitudes_of, score
from attitude_fusion.configuration.loading import Configuration
from attitude_fusion.messages import names
from attitude_fusion.recordings.atomic import atomic_output
from attitude_fusion.recordings.capture import Capture
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.replay import estimate_blocks
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.recordings.watching import WatchedPipeline
from attitude_fusion.ros.executables import missing_ros
from attitude_fusion.samples import SECOND
from attitude_fusion.simulation.scenario import Scenario, simulate
from attitude_fusion.simulation.trajectory import flight

DURATION = 45.0
START_UP = 1.0  # seconds: until the compass and the first fix are in, yaw is not measured from true north


def execute(arguments: Namespace) -> None:
    arguments.out.mkdir(parents=True, exist_ok=True)
    scenario = simulate(flight(DURATION))
    print(f"Simulated flight: {DURATION:g} s, with four IMUs, GPS, a compass and a barometer.")
    # The nodes publish no biases or innovations, so the report always comes from a replay.
    messages = [message for message in scenario.messages() if message[0] != names.TRUTH_TOPIC]
    capture = Capture("the flight", {m[0]: m[1] for m in messages}, [(m[0], m[2], m[3]) for m in messages])
    plan = Plan(capture, Configuration(dict(scenario.parameters)))
    pipeline = WatchedPipeline(plan.settings, plan.mounts())
    recorder = ReportRecorder(plan, pipeline)
    blocks = recorder.watch(estimate_blocks(pipeline, plan.blocks()))
    replayed = attitudes_of(row for block in blocks for row in block.rows())
    if reason := "--offline was given" if arguments.offline else missing_ros():
        print(f"{reason}, so the flight runs offline, in this process.")
        estimate = replayed
    else:
        print("The simulator and six nodes run as separate processes, over DDS on this machine.", flush=True)
        estimate = _over_dds(scenario)
    plot = arguments.out / "attitude.png"
    save_error_plot(plot, estimate, scenario.truth, "Simulated flight")
    settled = scenario.truth.t >= scenario.truth.t[0] + START_UP
    verdict = score(estimate, Attitudes(*(column[settled] for column in scenario.truth)))
    print(f"Error against truth, after the first {START_UP:g} s: {verdict}")
    print(f"Saved a plot to {plot.resolve()}")
    if reason := missing_plotly():
        print(f"Left out the report, since {reason}.")
        return
    report = arguments.out / "report.html"
    with atomic_output(report) as scratch:
        recorder.write(scratch, "Simulated flight, replayed", plan.take_notices(), (replayed, scenario.truth))
    print(f"Saved a report to {report.resolve()}")


def _over_dds(scenario: Scenario) -> Attitudes:
    from attitude_fusion.ros.demo_flight import fly

    with tqdm(total=len(scenario.truth.t), unit=" attitudes", leave=False, disable=None) as bar:
        stamps, rotations = zip(*fly(scenario.parameters, DURATION, bar.update), strict=True)
    return Attitudes(np.array(stamps) / SECOND, np.array(rotations))
