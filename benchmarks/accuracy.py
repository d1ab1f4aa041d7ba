"""The default configuration beside VQF and Madgwick: accuracy.py FOLDER

FOLDER holds one bag folder per recording, each with a reference.csv. If it has a peers.csv, PX4's
figures are read from there.
"""

import csv
import sys
from dataclasses import replace
from pathlib import Path

from common import Recording, on_all_cores  # isort: skip - it sets the BLAS threads before NumPy loads

import numpy as np
from ahrs.filters import Madgwick
from vqf import VQF, offlineVQF

from attitude_fusion.analysis.scoring import attitudes_of, errors, score
from attitude_fusion.analysis.text_table import table
from attitude_fusion.estimation.estimator import Row
from attitude_fusion.geometry import quaternion
from attitude_fusion.geometry.scipy_rotation import rotation_of
from attitude_fusion.geometry.types import Array
from attitude_fusion.recordings.replay import filtered_rows, smoothed_rows
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.recordings.watching import WatchedPipeline
from attitude_fusion.samples import SECOND, ImuSample
from attitude_fusion.sensors import compass
from attitude_fusion.sensors.compass.messages import MagSample

DOUBTFUL_HEADING = {"gps_quad3_b"}
DOUBTFUL = {"phone_iphone4s_nodist_runninghand"}  # every filter is 28° from its reference in tilt
LATER_BROAD = {"broad_04", "broad_12", "broad_14", "broad_36"}  # added after the first ten
REFERENCE_ERROR = 1.0  # degrees
Figures = dict[str, float]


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
    return {"t": t, **rotations, "VQF, no compass": VQF(dt).updateBatch(gyro, accel)["quat6D"]}


def honesty(rows: list[Row], reference: Attitudes) -> Figures:
    """The shares of rows beyond 3σ, and the RMS sd of yaw. Euler angles mean little at a steep pitch."""
    level = abs(np.degrees(rotation_of(reference.rot_world_body).as_euler("xyz")[:, 1])) < 60.0
    estimate = attitudes_of(rows)
    error = errors(estimate, Attitudes(reference.t[level], reference.rot_world_body[level]))
    nearest = np.searchsorted(estimate.t, error.t).clip(max=len(rows) - 1)
    sd = np.degrees([quaternion.euler_deviations(rows[i][1], rows[i][2][:3, :3]) for i in nearest])
    outside = abs(error.euler) > 3.0 * sd + REFERENCE_ERROR
    return {
        "tilt outside": outside[:, :2].any(axis=1).mean(),
        "heading outside": outside[:, 2].mean(),
        "yaw sd": np.sqrt(np.mean(sd[:, 2] ** 2)),
    }


def figures(estimate: Attitudes, reference: Attitudes) -> Figures:
    result, turned = score(estimate, reference), np.unwrap(errors(estimate, reference).heading, period=360.0)
    return {
        "tilt": result.tilt,
        "heading": result.heading,
        "drift": np.sqrt(np.mean((turned - turned[0]) ** 2)),
    }


def run(folder: Path) -> dict[str, Figures]:
    recording = Recording(folder)
    theirs, reference = peers(recording), recording.reference
    t, filtered = theirs.pop("t"), []
    watched = WatchedPipeline(recording.settings, recording.pipeline().mounts, smooth=True)
    watched.watchers.append(lambda e: filtered.append((*e.row[:2], e.row[2][:3, :3].copy(), e.row[3])))
    attitudes = {"smoothed": attitudes_of(smoothed_rows(watched, recording.events))}
    if not folder.name.startswith(("gps", "board")):
        events = [event for event in recording.events if not isinstance(event[1], MagSample)]
        attitudes["no compass"] = attitudes_of(filtered_rows(recording.pipeline(), events))
    recording.settings = replace(recording.settings, estimator="complementary")
    attitudes["complementary"] = attitudes_of(filtered_rows(recording.pipeline(), recording.events))
    attitudes |= {name: Attitudes(t, rotations) for name, rotations in theirs.items()}
    return {
        "ours": figures(attitudes_of(filtered), reference) | honesty(filtered, reference),
        **{name: figures(estimate, reference) for name, estimate in attitudes.items()},
    }


def print_errors(members: dict[str, dict[str, Figures]]) -> None:
    results = list(members.values())
    columns = [c for c in results[0] if "no compass" not in c and all(c in result for result in results)]
    sound = [result for name, result in members.items() if name not in DOUBTFUL_HEADING]
    rows = [
        [name, *("{tilt:.2f} / {heading:.2f}".format(**r[c]) for c in columns)] for name, r in members.items()
    ]
    means = [
        (np.mean([r[c]["tilt"] for r in results]), np.mean([r[c]["heading"] for r in sound])) for c in columns
    ]
    print("\n" + table(["recording", *columns], [*rows, ["mean", *(f"{a:.2f} / {b:.2f}" for a, b in means)]]))


def ratios(results: list[dict[str, Figures]], ours: str, theirs: str, measure: str) -> str:
    values = [r[ours][measure] / r[theirs][measure] for r in results if ours in r]
    return f"{np.exp(np.log(values).mean()):.2f}, worst {max(values):.2f}"


def print_heading(results: dict[str, dict[str, Figures]]) -> None:
    rows = []
    for group in ("broad", "later broad", "phone"):
        own = [
            r
            for name, r in results.items()
            if ("later broad" if name in LATER_BROAD else name).startswith(group)
        ]
        if len(own) > 1:
            heading = (ratios(part, "ours", "VQF", "heading") for part in (own, own[::2], own[1::2]))
            smoothed = ratios(own, "smoothed", "offline VQF", "heading")
            rows.append([group, *heading, smoothed, ratios(own, "no compass", "VQF, no compass", "drift")])
    print(
        "\n"
        + table(["our error over VQF's", "heading", "tuning half", "other half", "smoothed", "drift"], rows)
    )
    ours = {name: r["ours"] for name, r in results.items() if name not in DOUBTFUL_HEADING}
    for measure in ("tilt outside", "heading outside"):
        worst = sorted(ours, key=lambda name, m=measure: -ours[name][m])[:3]
        listed = ", ".join(f"{name} {ours[name][measure]:.2f}" for name in worst)
        print(f"{measure}: mean {np.mean([r[measure] for r in ours.values()]):.3f}; worst {listed}")
    caution = np.median([r["yaw sd"] / r["heading"] for r in ours.values()])
    print(f"yaw sd over heading error: median {caution:.2f}")
    raw = [r["no compass"]["tilt"] for name, r in results.items() if name.startswith("rawmag")]
    print(f"rawmag with the compass ignored: mean tilt {np.mean(raw):.2f}" if raw else "")


def main(root: Path) -> None:
    folders = sorted(path.parent for path in root.glob("*/reference.csv") if path.parent.name not in DOUBTFUL)
    if not folders:
        sys.exit(f"{root} holds no folder with a reference.csv\n\n{__doc__}")
    results = dict(zip((f.name for f in folders), on_all_cores(run, [(f,) for f in folders]), strict=True))
    if (root / "peers.csv").exists():
        names = {"px4_default": "PX4", "px4_tuned_for_tilt": "PX4 tuned for tilt"}
        for row in csv.DictReader((root / "peers.csv").read_text().splitlines()):
            if row["peer"] in names and row["recording"] in results:
                results[row["recording"]][names[row["peer"]]] = {
                    m: float(row[m]) for m in ("tilt", "heading")
                }
    print("RMS error in degrees, as tilt / heading.")
    for family in dict.fromkeys(name.partition("_")[0] for name in results):
        print_errors({name: result for name, result in results.items() if name.partition("_")[0] == family})
    print_heading(results)


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
