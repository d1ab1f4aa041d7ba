"""`attitude_fusion doctor`"""

import sys
from argparse import Namespace
from contextlib import AbstractContextManager

from attitude_fusion.analysis.doctor.examination import examine
from attitude_fusion.analysis.doctor.problems import find_problems
from attitude_fusion.analysis.doctor.report import report
from attitude_fusion.analysis.doctor.suggested_config import suggested_config
from attitude_fusion.analysis.doctor.user_values import user_values
from attitude_fusion.cli.log_options import log_options
from attitude_fusion.cli.outputs import check_outputs
from attitude_fusion.configuration.loading import Configuration, load_configuration
from attitude_fusion.errors import InputError
from attitude_fusion.recordings.atomic import write_yaml
from attitude_fusion.recordings.opening import open_recording
from attitude_fusion.recordings.recording import Recording
from attitude_fusion.ros.executables import missing_ros

DEFAULT_SECONDS = 10.0
LONGEST_SECONDS = 300.0


def execute(arguments: Namespace) -> None:
    configuration = load_configuration(arguments.config, None, arguments.set)
    check_outputs(arguments, ["out"], configuration)
    stored = user_values(arguments.out)
    kept = {name: value for name, value in stored.values.items() if name not in configuration.values}
    places = {name: stored.places[name] for name in kept}
    configuration = Configuration(kept | configuration.values, places | configuration.places)
    with _open(arguments) as bag:
        examination = examine(bag, configuration, arguments.ignore)
        problems = find_problems(examination)
        print(report(examination, problems))
        if arguments.out:
            root = arguments.namespace if arguments.relative else None
            write_yaml(arguments.out, suggested_config(examination, problems, root, kept), "configuration")
            print(f"\nWrote a configuration to {arguments.out}.")
            if kept:
                print(f"Kept its values of {', '.join(kept)}. Delete a line to have its value found anew.")


def _open(arguments: Namespace) -> AbstractContextManager[Recording]:
    if arguments.input:
        if arguments.seconds is not None or (arguments.namespace and not arguments.relative):
            raise InputError("--seconds and --namespace are for the live graph; leave out them or INPUT")
        return open_recording(arguments.input, log_options(arguments))
    seconds = DEFAULT_SECONDS if arguments.seconds is None else arguments.seconds
    if not 1.0 <= seconds <= LONGEST_SECONDS:
        raise InputError(f"--seconds is {seconds:g}, but must be from 1 to {LONGEST_SECONDS:g}")
    if reason := missing_ros():
        raise InputError(f"{reason}; source your ROS installation, or give a bag as INPUT")
    from attitude_fusion.ros.listening import listened

    if sys.stderr.isatty():
        print(f"Listening for {seconds:g} s...", file=sys.stderr)
    return listened(seconds, arguments.namespace, arguments.ros_args)
