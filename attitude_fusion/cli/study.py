"""`attitude_fusion study`"""

from argparse import Namespace

from attitude_fusion.analysis.studies.imu_combinations import Study, save_study_plot, tables
from attitude_fusion.cli.log_options import log_options
from attitude_fusion.cli.outputs import check_outputs
from attitude_fusion.cli.progress import with_progress
from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.errors import InputError
from attitude_fusion.recordings.opening import open_recording, read_reference
from attitude_fusion.recordings.plan import Plan


def execute(arguments: Namespace) -> None:
    configuration = load_configuration(arguments.config, None, arguments.set)
    check_outputs(arguments, ["plot"], configuration)
    with open_recording(arguments.input, log_options(arguments)) as recording:
        reference = read_reference(arguments.reference, recording)
        plan = Plan(recording, configuration, arguments.ignore)
        study = Study(plan.settings, plan.tree, list(plan.events()), reference)
    results = dict(with_progress(study.run(), len(study.cases), "runs", when_piped=True))
    if not any(results.values()):
        raise InputError(
            f"{arguments.reference} shares no time with the bag; its t must be on the messages' clock"
        )
    print(tables(results))
    save_study_plot(arguments.plot, results)
    print(f"\nSaved a plot to {arguments.plot}")
