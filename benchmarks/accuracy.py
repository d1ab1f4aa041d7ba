"""The default configuration beside VQF and Madgwick: accuracy.py FOLDER

FOLDER holds one bag folder per recording, each with a reference.csv. If it has a peers.csv, PX4's
figures are read from there.
"""

import csv
import sys
import time
from dataclasses import replace
from pathlib import Path

from common import Recording, on_all_cores  # isort: skip - it sets the BLAS threads before NumPy loads

import numpy as np
from ahrs.filters import Madgwick
from vqf import VQF, offlineVQF

from attitude_fusion.analysis.scoring import Score, attitudes_of, score
from attitude_fusion.analysis.text_table import table
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.types import Array
from attitude_fusion.recordings.replay import filtered_rows, smoothed_rows
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.samples import SECOND, ImuSample
from attitude_fusion.sensors import compass
from attitude_fusion.sensors.compass.messages import MagSample

WHEELED = {"gps_car"}  # the one setting that a user would make
DOUBTFUL_HEADING = {"gps_quad3_b"}


def first_imu(recording: Recording) -> tuple[Array, Array, Array, Array | None]:
    """Times, rates, forces and fields in the body frame, from the first IMU and compass."""
    settings, pipeline = recording.settings, recording.pipeline()
    imu, fields = [], []
    for source, sample in recording.events:
        if isinstance(sample, ImuSample) and source == settings.imus[0]:
            for body in pipeline.imus[source].process(sample):
                imu.append((body.t / SECOND, *body.gyro, *body.accel))
        elif isinstance(sample, MagSample) and source == next(iter(compass.configured(settings))):
            mount = pipeline.mounts.tree.lookup(settings.frames.base, sample.frame)
            fields.append(
                (
                    sample.t / SECOND,
                    *(quaternion.rotate(mount.rotation, sample.field) if mount else sample.field),
                )
            )
    rows, held = np.array(imu), None
    if fields:
        held = (
            1e6
            * np.array(fields)[(np.searchsorted(np.array(fields)[:, 0], rows[:, 0], "right") - 1).clip(0), 1:]
        )
    return rows[:, 0], rows[:, 1:4].copy(), rows[:, 4:7].copy(), held


def peers(recording: Recording) -> dict[str, Array]:
    t, gyro, accel, field = first_imu(recording)
    dt, key = float(np.median(np.diff(t))), "quat6D" if field is None else "quat9D"
    north_west_up = Madgwick(gyr=gyro, acc=accel, mag=field, frequency=1.0 / dt, gain=0.1).Q
    rotations = {
        "VQF": VQF(dt).updateBatch(gyro, accel, field)[key],
        "offline VQF": offlineVQF(gyro, accel, field, dt)[key],
        "Madgwick": np.array(
            [quaternion.multiply(quaternion.about_z(0.5 * np.pi), q) for q in north_west_up.tolist()]
        ),
    }
    return {"t": t, **rotations}


def timed(recording: Recording) -> tuple[Attitudes, float]:
    """Also the whole pipeline's CPU time per attitude, in microseconds."""
    start = time.process_time()
    attitudes = attitudes_of(filtered_rows(recording.pipeline(), recording.events))
    return attitudes, 1e6 * (time.process_time() - start) / len(attitudes.t)


def run(folder: Path) -> tuple[dict[str, Score], tuple[float, float]]:
    recording = Recording(folder, [f"filter.no_sideslip={folder.name in WHEELED}"])
    theirs = peers(recording)
    t = theirs.pop("t")
    ours, ekf_cost = timed(recording)
    smoothed = attitudes_of(smoothed_rows(recording.pipeline(smooth=True), recording.events))
    recording.settings = replace(recording.settings, estimator="complementary")
    light, light_cost = timed(recording)
    attitudes = {
        "ours": ours,
        "smoothed": smoothed,
        "complementary": light,
        **{name: Attitudes(t, rotations) for name, rotations in theirs.items()},
    }
    return {name: score(estimate, recording.reference) for name, estimate in attitudes.items()}, (
        ekf_cost,
        light_cost,
    )


def main(root: Path) -> None:
    folders = sorted(path.parent for path in root.glob("*/reference.csv"))
    if not folders:
        sys.exit(f"{root} holds no folder with a reference.csv\n\n{__doc__}")
    runs, costs = zip(*on_all_cores(run, [(folder,) for folder in folders]), strict=True)
    results = {
        folder.name: {name: (s.tilt, s.heading, s.total) for name, s in scores.items()}
        for folder, scores in zip(folders, runs, strict=True)
    }
    if (root / "peers.csv").exists():
        names = {"px4_default": "PX4", "px4_tuned_for_tilt": "PX4 tuned for tilt"}
        for row in csv.DictReader((root / "peers.csv").read_text().splitlines()):
            if row["peer"] in names and row["recording"] in results:
                results[row["recording"]][names[row["peer"]]] = (
                    float(row["tilt"]),
                    float(row["heading"]),
                    float(row["total"]),
                )
    print(
        "Median CPU per attitude: {:.0f} µs for the EKF, {:.0f} µs complementary.".format(
            *np.median(costs, axis=0)
        )
    )
    print("RMS error in degrees, as tilt / heading.")
    for family in dict.fromkeys(name.partition("_")[0] for name in results):
        members = {name: result for name, result in results.items() if name.partition("_")[0] == family}
        columns = [c for c in next(iter(members.values())) if all(c in result for result in members.values())]
        rows = [
            [name, *("{:.2f} / {:.2f}".format(*result[c]) for c in columns)]
            for name, result in members.items()
        ]
        sound = [result for name, result in members.items() if name not in DOUBTFUL_HEADING]
        rows.append(["mean tilt", *(f"{np.mean([r[c][0] for r in members.values()]):.2f}" for c in columns)])
        rows.append(["median heading", *(f"{np.median([r[c][1] for r in sound]):.2f}" for c in columns)])
        rows.append(["mean total", *(f"{np.mean([r[c][2] for r in sound]):.2f}" for c in columns)])
        print("\n" + table(["recording", *columns], rows))


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
