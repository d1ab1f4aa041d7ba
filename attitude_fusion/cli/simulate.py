"""`attitude_fusion simulate`"""

from argparse import Namespace

from attitude_fusion.parameters.nodes import SIMULATOR
from attitude_fusion.recordings.atomic import atomic_output
from attitude_fusion.recordings.attitude_csv import write_attitudes
from attitude_fusion.recordings.bag_writer import write_bag
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight


def execute(arguments: Namespace) -> None:
    duration, seed = (SIMULATOR[name].check(name, getattr(arguments, name)) for name in ("duration", "seed"))
    scenario, bag = simulate(flight(duration), seed), arguments.out
    write_bag(bag, scenario.messages())
    reference = bag / "reference.csv" if bag.is_dir() else bag.with_suffix(".reference.csv")
    with atomic_output(reference) as scratch:
        write_attitudes(scratch, scenario.truth)
    print(f"Wrote {duration:g} s of simulated flight to {bag}, and its true attitude to {reference}.")
