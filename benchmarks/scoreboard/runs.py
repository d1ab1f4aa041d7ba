"""Replays one recording and its variations, and takes the figures that each run's sensors can earn."""

import sys
import traceback
from math import inf
from pathlib import Path

import numpy as np
from pymap3d import geodetic2enu

from attitude_fusion.recordings.plan import Plan

from . import product
from .catalogue import DOUBTFUL_HEADING
from .figures import INNOVATION, SMOOTHED, Board, Figures, Run
from .metrics import Comparison, Track, level_at, position_error
from .simple_answers import gyro_alone, wheels_and_gyro
from .streams import FIX, GEODETIC, IMU, ODOMETRY, Array, Streams, aids_of, first, read_streams
from .variations import OUTAGES, outage_ends, variations

SETTLING = 10.0  # s after a late start that are not scored


class Trial:
    """A recording with its references."""

    def __init__(self, folder: Path) -> None:
        self.name, self.streams = folder.name, read_streams(folder)
        self._knows_tilt = (folder / "reference.csv").exists()
        self._attitudes = _read(folder / ("reference.csv" if self._knows_tilt else "reference_heading.csv"))
        positions = folder / "reference_position.csv"
        self._positions = _read(positions) if positions.exists() else None

    def score(self, variation: str, streams: Streams, plan: Plan | None = None) -> Figures:
        aids = aids_of(streams)
        start = first(streams, IMU).t[0] + SETTLING if variation == "late_start" else -inf
        has_position = self._positions is not None and bool(aids & {"gps", "wheels", "visual"})
        result = product.replay(plan or product.plan_of(streams), smooth=variation == SMOOTHED)
        truth = self._attitudes.since(start)
        comparison = Comparison(Track(result.t, result.quaternion), truth)
        measured = comparison.errors() | comparison.euler_outside(result.covariance)
        if self._positions is not None:
            measured["tilt_outside"] = comparison.lean_outside(result.covariance)
        figures = {name: measured[name] for name in self._measures(aids) if name in measured}
        figures["coverage"] = comparison.coverage
        if "drift" in figures and not aids & {"gps", "compass"}:
            figures["gyro_drift"] = Comparison(gyro_alone(streams), truth).errors()["drift"]
        if self._positions is not None and has_position:
            if not aids & {"gps", "wheels"}:  # nothing shows the way before the first pose
                start = max(start, first(streams, ODOMETRY).t[0])
            places, track = self._positions.since(start), Track(result.t, result.position)
            if "gps" in aids:
                track = Track(result.t, result.position + self._origin(streams))
            figures["position"] = position_error(track, places, aligned="gps" not in aids)
            if variation in OUTAGES:
                ends = outage_ends(streams, variation) - 0.1
                misses = abs(level_at(ends, track) - level_at(ends, places))
                sigmas = misses / np.sqrt(np.interp(ends, result.t, result.position_variance))
                figures |= {"outage": misses.mean(), "outage_sigmas": sigmas.max()}
            if "wheels" in aids:
                figures["wheels_position"] = position_error(wheels_and_gyro(streams), places, aligned=True)
        figures |= {INNOVATION + aid: ratio for aid, ratio in result.innovations.items()}
        return {name: round(float(value), 3) for name, value in figures.items()}

    def _measures(self, aids: set[str]) -> list[str]:
        """The reference's north is true where the recording has GPS, and otherwise magnetic."""
        north = "gps" if "gps" in aids_of(self.streams) else "compass"
        yaw = ["heading", "heading_outside"] if north in aids else ["drift"]
        return ["tilt", "tilt_outside"] * self._knows_tilt + yaw * (self.name not in DOUBTFUL_HEADING)

    def _origin(self, streams: Streams) -> Array:
        """The map begins at the first fix, which a late start moves."""
        ours, theirs = (first(each, FIX).vectors(GEODETIC)[0] for each in (streams, self.streams))
        return np.array(geodetic2enu(*ours, *theirs))


def score_recording(folder: Path, varied: bool, smoothed: bool = False) -> Board:
    """A run that fails has no figures, and does not stop the others."""
    trial, board = Trial(folder), {}
    for variation, streams in [
        ("", trial.streams),
        *([(SMOOTHED, trial.streams)] if smoothed else []),
        *(variations(trial.streams, trial.name) if varied else ()),
    ]:
        run = Run(trial.name, variation)
        try:
            board[run] = trial.score(variation, streams)
        except Exception:
            print(f"{run} failed:\n{traceback.format_exc()}", file=sys.stderr)
            board[run] = {}
    return board


def _read(path: Path) -> Track:
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    return Track(table[:, 0], table[:, 1:])
