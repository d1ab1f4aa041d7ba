"""`attitude_fusion replay`"""

import sys
from argparse import Namespace
from contextlib import ExitStack

from attitude_fusion.cli.log_options import log_options
from attitude_fusion.cli.outputs import check_outputs
from attitude_fusion.cli.progress import with_progress
from attitude_fusion.configuration.loading import Configuration, load_configuration
from attitude_fusion.errors import InputError, Remark
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.recordings.atomic import atomic_output
from attitude_fusion.recordings.calibration_writer import save_learned, stored_entries
from attitude_fusion.recordings.collection import seldom_collected
from attitude_fusion.recordings.opening import open_recording, read_reference
from attitude_fusion.recordings.plan import Plan
from attitude_fusion.recordings.recording import BLOCK_LENGTH
from attitude_fusion.recordings.replay import estimate_blocks
from attitude_fusion.recordings.tables.attitude_csv import read_attitudes, write_estimates


@seldom_collected()
def execute(arguments: Namespace) -> None:
    configuration = load_configuration(arguments.config, arguments.method, arguments.set)
    _check_outputs(arguments, configuration)
    smooth, to_bag = arguments.smooth, arguments.out.suffix in (".mcap", ".db3")
    with ExitStack() as stack:
        recording = stack.enter_context(open_recording(arguments.input, log_options(arguments)))
        reference = read_reference(arguments.reference, recording) if arguments.reference else None
        plan = Plan(recording, configuration, arguments.ignore)
        settings, mounts = plan.settings, plan.mounts()
        if arguments.report or to_bag:
            from attitude_fusion.recordings.watching import WatchedPipeline

            watched = WatchedPipeline(settings, mounts, smooth=smooth)
            pipeline: Pipeline = watched
        else:
            pipeline = Pipeline(settings, mounts, smooth=smooth)
        samples = with_progress(plan.blocks(), -(-plan.event_count // BLOCK_LENGTH), "blocks")
        blocks = estimate_blocks(pipeline, samples)
        if arguments.report:
            from attitude_fusion.analysis.report.recorder import ReportRecorder

            page, recorder = (
                stack.enter_context(atomic_output(arguments.report)),
                ReportRecorder(plan, watched, arguments.ignore),
            )
            blocks = recorder.watch(blocks)
        if to_bag:
            from attitude_fusion.recordings.bags.results import ResultBag
            from attitude_fusion.recordings.bags.writer import bag_output

            bag = ResultBag(
                stack.enter_context(bag_output(arguments.out, "replay results")), watched, smooth=smooth
            )
            count = bag.write_rows((row for block in blocks for row in block.rows()), keep=bool(reference))
        else:
            scratch = stack.enter_context(atomic_output(arguments.out))
            count = write_estimates(scratch, blocks)
        warnings = plan.take_notices()
        for text in warnings:
            print(f"{'note' if isinstance(text, Remark) else 'warning'}: {text}", file=sys.stderr)
        plan.check_yield(count)
        verdict = comparison = None
        if reference:
            from attitude_fusion.analysis.scoring import convention_hint, score

            comparison = bag.attitudes() if to_bag else read_attitudes(scratch), reference
            verdict = score(*comparison)
            if hint := convention_hint(*comparison):
                print(f"warning: {hint}", file=sys.stderr)
        if arguments.report:
            recorder.write(page, arguments.input.resolve().name, warnings, comparison)
    inputs = ", ".join(plan.inputs)
    print(f"Wrote {count} attitudes to {arguments.out}, by method {settings.method} from {inputs}.")
    for status in pipeline.statuses():
        print(f"  {status}")
    if verdict:
        print(f"Against {arguments.reference}: {verdict}")
    if arguments.report:
        print(f"Wrote a report to {arguments.report}.")
    if path := arguments.save_calibration:
        for name, fit in pipeline.learned_calibrations().items():
            several = (
                sum(device.sensor is pipeline.devices[name].sensor for device in pipeline.devices.values())
                > 1
            )
            print(save_learned(name, fit, path.with_stem(f"{path.stem}_{name}") if several else path))


def _check_outputs(arguments: Namespace, configuration: Configuration) -> None:
    check_outputs(arguments, ["out", "report"], configuration, added_to="save_calibration")
    if arguments.out.suffix == ".bag":
        raise InputError("--out cannot write a ROS 1 bag; end it in .mcap or .db3, or in .csv for a table")
    if arguments.report:
        from attitude_fusion.analysis.report.charts import missing_plotly

        if reason := missing_plotly():
            raise InputError(reason)
    if arguments.save_calibration:
        stored_entries(arguments.save_calibration)  # better to hear of a bad file before the run
