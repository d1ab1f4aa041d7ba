"""Fits the estimator's constants to the scoreboard, and scores the fit on data that it has not seen.

Each constant is tried once higher and once lower on every recording. That gives a parabola for each, in the
logarithms of the constant and of the errors, whose sum SciPy minimises. The result is then really replayed.
"""

import os
from argparse import ArgumentParser
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import repeat
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy loads

import numpy as np
from scipy.optimize import Bounds, minimize
from scoreboard import product
from scoreboard.catalogue import add_data_options, find_recordings, group_of
from scoreboard.constants import set_constants, value_of
from scoreboard.figures import ERRORS, SHARES
from scoreboard.runs import Trial
from scoreboard.streams import Array

from attitude_fusion.analysis.text_table import table

FITTED = {
    "estimation.imu_errors": "USUAL_GYRO_BIAS_SD ACCEL_BIAS_SD GYRO_SCALE_SD GYRO_ALIGNMENT_SD STRAIN",
    "estimation.motion.bounded_velocity": "LEAST_SPEED_SD TRAVEL_SD TRAVEL_MEMORY DRIFT_SD SWING_TIME",
    "estimation.motion.steered": "SPEED_WALK STRAY_ANGLE",
    "estimation.aiding.body_velocity": "MOUNT_YAW_SD AXLE_SD JOLT_SD SLIP_ANGLE SKID_DISTANCE",
    "sensors.compass.anomaly": "NOISE NOISE_SHARE UNREST_SHARE RECENT_TIME",
    "sensors.compass.model": "CALM_SD DISTURBANCE_MEMORY FIELD_WALK OFFSET_SD",
    "sensors.gps.aid": "ANTENNA_SD",
    "sensors.gps.position": "WANDER_MEMORY",
    "estimation.velocity": "WHEEL_SCALE_SD",
    "sensors.wheels.turn_rate": "TURN_SLIP",
}
CONSTANTS = [f"{module}.{name}" for module, names in FITTED.items() for name in names.split()]
STEP = 1.5  # the factor by which each is tried, and the most that the fit may change it
LARGEST_CHANGE = 0.2  # of one recording's cost: more is a hypothesis that has flipped
STIFFNESS = 0.003  # the cost of a whole step, so that a constant that hardly matters stays
SHARE_WEIGHT = 3.0  # of the rows outside the stated error, against the logarithm of an error
SOURCES = {"iphone5": "phone", "rawmag": "phone", "car_gps": "car", "car_no_gps": "car", "wheels": "car"}


def source_of(folder: Path) -> str:
    return SOURCES.get(group_of(folder.name), group_of(folder.name))


def costs(folder: Path, points: Array, constants: list[str]) -> Array:
    """For each row of `points`, in steps from the present constants."""
    trial, present, found = Trial(folder), np.array(list(map(value_of, constants))), []
    plan = product.plan_of(trial.streams)
    for point in points:
        set_constants(dict(zip(constants, (present * STEP**point).tolist(), strict=True)))
        figures = trial.score("", trial.streams, plan)
        errors = np.mean([np.log(figures[name]) for name in ERRORS if name in figures])
        found.append(errors + SHARE_WEIGHT * sum(figures.get(name, 0.0) for name in SHARES))
    set_constants(dict(zip(constants, present.tolist(), strict=True)))
    return np.array(found)


def best_point(changes: Array, weights: Array) -> Array:
    """`changes` has the costs of a step up and of a step down, for each recording and constant."""
    up, down = np.einsum("r,rsc->sc", weights / weights.sum(), changes.clip(-LARGEST_CHANGE, LARGEST_CHANGE))
    slope, bend = 0.5 * (up - down), np.maximum(0.5 * (up + down), 0.0) + STIFFNESS
    return minimize(lambda x: slope @ x + bend @ x**2, 0.0 * slope, bounds=Bounds(-1.0, 1.0)).x


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    add_data_options(parser)
    parser.add_argument(
        "--keep", type=Path, metavar="FILE", help="holds the trials, in NumPy's format, for a rerun"
    )
    parser.add_argument(
        "constants",
        nargs="*",
        default=CONSTANTS,
        metavar="NAME",
        help="such as sensors.wheels.turn_rate.TURN_SLIP",
    )
    arguments = parser.parse_args()
    constants = arguments.constants
    costs_at = partial(costs, constants=constants)
    folders, unit = find_recordings(arguments.data), np.eye(len(constants))
    sources, sizes = np.array(list(map(source_of, folders))), Counter(group_of(f.name) for f in folders)
    weights = np.array([sizes[group_of(folder.name)] ** -0.5 for folder in folders])
    with ProcessPoolExecutor(arguments.jobs) as pool:
        if arguments.keep and arguments.keep.exists():
            tried = np.load(arguments.keep)
        else:
            steps = np.vstack([0.0 * unit[0], unit, -unit])
            tried = np.array(list(pool.map(costs_at, folders, repeat(steps))))
        if arguments.keep:
            with arguments.keep.open("wb") as file:
                np.save(file, tried)
        changes = (tried[:, 1:] - tried[:, :1]).reshape(len(folders), 2, -1)
        fitted = best_point(changes, weights)
        unseen = {source: best_point(changes, weights * (sources != source)) for source in set(sources)}
        points = [np.array([fitted, unseen[source]]) for source in sources]
        ratios = np.array(list(pool.map(costs_at, folders, points))) - tried[:, :1]
    effects = np.einsum("r,rsc->cs", weights / weights.sum(), changes)
    rows = [
        [name, f"{value_of(name):.3g}", f"{value_of(name) * STEP**x:.3g}", f"{up:+.1%}", f"{down:+.1%}"]
        for name, x, (up, down) in zip(constants, fitted, effects, strict=True)
    ]
    print(table(["constant", "now", "fitted", f"× {STEP}", f"/ {STEP}"], rows), end="\n\n")
    rows = [[s, *(f"{np.exp(r):.3f}" for r in ratios[sources == s].mean(axis=0))] for s in sorted(unseen)]
    print(table(["errors over today's", "fitted to all", "fitted to the others"], rows))


if __name__ == "__main__":
    main()
