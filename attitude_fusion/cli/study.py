"""`attitude_fusion study`"""

from argparse import Namespace

from attitude_fusion.analysis.studies.imu_combinations import Study, save_study_plot, tables
from attitude_fusion.cli.outputs import check_outputs
from attitude_fusion.cli.progress import with_progress
from attitude_fusion.configuration.loading import load_configuration
from attitude_fusion.errors import InputError, Notices
from attitude_fusion.recordings.bags.discovery import plan_replay
from attitude_fusion.recordings.bags.reader import Bag
from attitude_fusion.recordings.tables.attitude_csv import read_attitudes


def execute(arguments: Namespace) -> None:
    configuration = load_configuration(arguments.config, None, arguments.set)
    check_outputs(arguments, ["plot"], configuration)
    reference = read_attitudes(arguments.reference)
    with Bag(arguments.input) as bag:
        settings, inputs = plan_replay(bag, configuration, arguments.ignore, Notices())
    study = Study(
        arguments.input, settings, {topic: each.source for topic, each in inputs.items()}, reference
    )
    results = dict(with_progress(study.run(), len(study.cases), "runs"))
    if not any(results.values()):
        raise InputError(
            f"{arguments.reference} shares no time with the bag; its t must be on the messages' clock"
        )
    print(tables(results))
    save_study_plot(arguments.plot, results)
    print(f"\nSaved a plot to {arguments.plot}")
