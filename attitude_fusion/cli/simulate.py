"""`attitude_fusion simulate`"""

from argparse import Namespace

import yaml

from attitude_fusion.parameters.nodes import SIMULATOR
from attitude_fusion.recordings.atomic import atomic_output, write_yaml
from attitude_fusion.recordings.bags.writer import write_bag
from attitude_fusion.recordings.tables.attitude_csv import write_attitudes
from attitude_fusion.simulation.direction_sensors import with_direction_sensors
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight


def execute(arguments: Namespace) -> None:
    duration, seed = (SIMULATOR[name].check(name, getattr(arguments, name)) for name in ("duration", "seed"))
    scenario, bag = simulate(flight(duration), seed), arguments.out
    if arguments.direction_sensors:
        scenario = with_direction_sensors(scenario, seed)
    write_bag(bag, scenario.messages())
    reference = bag / "reference.csv" if bag.is_dir() else bag.with_suffix(".reference.csv")
    with atomic_output(reference) as scratch:
        write_attitudes(scratch, scenario.truth)
    print(f"Wrote {duration:g} s of simulated flight to {bag}, and its true attitude to {reference}.")
    if arguments.direction_sensors:
        config = bag / "config.yaml" if bag.is_dir() else bag.with_suffix(".config.yaml")
        text = yaml.safe_dump({"/**": {"ros__parameters": scenario.parameters}})
        write_yaml(config, text, "simulation parameters")
        print(f"--config {config} switches the direction sensors on.")
