"""What more IMUs gain, and what a failing one costs: redundancy.py FOLDER [PART]...

FOLDER holds one bag folder per recording, each with a reference.csv.
The parts are gain, faults, pairs and simulated.
It exits 1 if a claim is missed.
"""

import sys
from copy import copy
from dataclasses import replace
from functools import cache
from itertools import combinations, product
from pathlib import Path

from common import Recording, on_all_cores, verdict  # isort: skip - it sets the BLAS threads before NumPy loads

import numpy as np

from attitude_fusion.analysis.scoring import attitudes_of, score
from attitude_fusion.analysis.studies.fault_trial import run_trial
from attitude_fusion.analysis.text_table import table
from attitude_fusion.recordings.replay import Events, attitude_rows
from attitude_fusion.samples import SECOND
from attitude_fusion.simulation.faults import FAULTS, inject
from attitude_fusion.simulation.imu import PAPER_IMUS
from attitude_fusion.simulation.scenario import simulate
from attitude_fusion.simulation.trajectory import flight

METHODS = (1, 2, 3)
ARRAYS = (
    "gps_quad3_a",
    "gps_quad3_b",
    "gps_weave4_9",
    "gps_weave4_11",
    "gps_weave4_20",
    "board6_slow",
    "board6_fast",
)
FAULT_FLIGHT, FAULTY_IMU, FAULT_START, PERIOD = "gps_weave4_11", "imu1", 25.0, 1.0 / 120.0
GROSS = (
    "silence",
    "NaN",
    "stuck",
    "gyro step of 20°/s",
    "noise burst",
    "gyro x reversed",
    "accelerometer z reversed",
)
PAIR_FLIGHTS = ("gps_weave4_9", "gps_weave4_11")
PAIR_FAULTS = (
    "gyro step of 4°/s",
    "gyro scale of 2",
    "accelerometer x reversed",
    "gyro drift of 0.2°/s²",
    "noise burst",
    "gyro clipping at 10°/s",
)
MIXED = "board6_fast", ("imu1", "imu2", "imu3", "imu4")  # one precise IMU, and three cheap ones
VIBRATING = "gps_quad3_a", "gyro step of 4°/s"
THREE_DIE = "three of four die in turn"


_recording = cache(Recording)


def subset(folder: Path, method: int, imus: tuple[str, ...]) -> Recording:
    """With only those IMUs, or with all if none is given."""
    recording = copy(_recording(folder))
    others = set(recording.settings.imus) - set(imus or recording.settings.imus)
    recording.settings = replace(recording.settings, method=method, imus=imus or recording.settings.imus)
    recording.events = [event for event in recording.events if event[0] not in others]
    return recording


def clean_run(folder: Path, method: int, imus: tuple[str, ...]) -> tuple[float, list[str]]:
    recording = subset(folder, method, imus)
    trial = run_trial(recording.pipeline(), recording.events)
    return score(trial.attitudes, recording.reference).tilt, list(trial.named)


def gain(root: Path) -> list[bool]:
    imus = {name: Recording(root / name).settings.imus for name in ARRAYS}
    jobs = [(root / name, method, ()) for name in ARRAYS for method in METHODS]
    jobs += [(root / name, 1, (imu,)) for name in ARRAYS for imu in imus[name]]
    results = dict(zip(jobs, on_all_cores(clean_run, jobs), strict=True))
    singles = {name: [results[root / name, 1, (imu,)][0] for imu in imus[name]] for name in ARRAYS}
    fused = {name: [results[root / name, method, ()][0] for method in METHODS] for name in ARRAYS}
    blamed = {
        name: sorted({imu for m in METHODS for imu in results[root / name, m, ()][1]}) for name in ARRAYS
    }
    rows = [
        [n, min(singles[n]), float(np.mean(singles[n])), *fused[n], " ".join(blamed[n]) or "none"]
        for n in ARRAYS
    ]
    print(table(["RMS tilt (°)", "best IMU", "mean IMU", *(f"method {m}" for m in METHODS), "put out"], rows))
    flights = [name for name in ARRAYS if name.startswith("gps")]
    ratio = {name: max(fused[name]) / min(singles[name]) for name in ARRAYS}
    mixed, alone = clean_run(root / MIXED[0], 1, MIXED[1])[0], results[root / MIXED[0], 1, MIXED[1][:1]][0]
    return [
        *(verdict(f"{name}: below its best IMU", ratio[name] < 1.0) for name in flights),
        verdict(
            f"{MIXED[0]}, {' '.join(MIXED[1])}: {mixed:.2f}°, within 1.2 × {alone:.2f}°", mixed <= 1.2 * alone
        ),
        *(
            verdict(f"{name}: within 1.1 × its best IMU", ratio[name] <= 1.1)
            for name in ARRAYS
            if name not in flights
        ),
        verdict("no IMU is put out on a clean flight", not any(blamed[name] for name in flights)),
    ]


def fault_run(
    folder: Path, method: int, fault: str | None
) -> tuple[float, float, dict[str, tuple[float, str]]]:
    recording = subset(folder, method, ())
    start = recording.events[0][1].t + round(FAULT_START * SECOND)
    events: Events = recording.events
    if fault == THREE_DIE:
        for order, imu in enumerate(recording.settings.imus[:3]):
            events = inject(events, imu, "silence", start + order * 5 * SECOND)
    elif fault:
        events = inject(events, FAULTY_IMU, fault, start)
    trial = run_trial(recording.pipeline(), events)
    named = {imu: ((t - start) / SECOND, reason) for imu, (t, reason) in trial.named.items()}
    return score(trial.attitudes, recording.reference).tilt, trial.longest_pause / PERIOD, named


def faults(root: Path) -> list[bool]:
    cases = [None, *FAULTS, THREE_DIE]
    runs = iter(
        on_all_cores(fault_run, [(root / FAULT_FLIGHT, method, case) for case in cases for method in METHODS])
    )
    tilt, pause, named = {}, {}, {}
    for case in cases:
        tilts, pauses, names = zip(*(next(runs) for _ in METHODS), strict=True)
        tilt[case], pause[case], named[case] = np.array(tilts), max(pauses), names[0]
    rows = [
        [
            case or "none",
            *tilt[case].tolist(),
            f"{pause[case]:.1f}",
            "; ".join(
                f"{imu} after {t:.2f} s: {why}" for imu, (t, why) in named[case].items() if case != THREE_DIE
            ),
        ]
        for case in cases
    ]
    print(table(["fault", *(f"method {m}" for m in METHODS), "pause (periods)", "named"], rows))
    return [
        verdict(
            "tilt within 1.5 × clean + 0.15°", all((tilt[f] <= 1.5 * tilt[None] + 0.15).all() for f in FAULTS)
        ),
        verdict("no pause over 3 periods", max(pause.values()) <= 3.01),
        verdict("the right IMU is named, and no other", all(list(named[f]) == [FAULTY_IMU] for f in FAULTS)),
        verdict("gross faults within 0.5 s", all(named[f].get(FAULTY_IMU, (1.0,))[0] <= 0.5 for f in GROSS)),
    ]


def pair_run(
    folder: Path, method: int, imus: tuple[str, ...], fault: str, faulty: str
) -> tuple[float, dict[str, float]]:
    """The tilt, and after how long each IMU was named."""
    recording = subset(folder, method, imus)
    start = recording.events[0][1].t + round(FAULT_START * SECOND)
    trial = run_trial(recording.pipeline(), inject(recording.events, faulty, fault, start))
    named = {imu: (t - start) / SECOND for imu, (t, _) in trial.named.items()}
    return score(trial.attitudes, recording.reference).tilt, named


def pairs(root: Path) -> list[bool]:
    every_pair = list(combinations(("imu0", "imu1", "imu2", "imu3"), 2))
    arrays = list(product((root / name for name in PAIR_FLIGHTS), METHODS, every_pair))
    jobs = [(*array, "", "") for array in arrays]
    jobs += [(*array, fault, imu) for fault in PAIR_FAULTS for array in arrays for imu in array[2]]
    steps = [(root / VIBRATING[0], 1, (), VIBRATING[1], imu) for imu in ("imu0", "imu1", "imu2")]
    results = dict(zip(jobs + steps, on_all_cores(pair_run, jobs + steps), strict=True))
    rows, misses, wrongly = [], 0, 0
    for fault in ("", *PAIR_FAULTS):
        runs = [(job, *results[job]) for job in jobs if job[3] == fault]
        shares = [tilt / (2.0 * results[(*job[:3], "", "")][0] + 0.15) for job, tilt, _ in runs]
        delays = [named[job[4]] for job, _, named in runs if job[4] in named]
        wrong = sum(bool(named.keys() - {job[4]}) for job, _, named in runs)
        misses, wrongly = misses + sum(share > 1.0 for share in shares), wrongly + wrong
        tilts = [float(np.mean([tilt for job, tilt, _ in runs if job[1] == method])) for method in METHODS]
        over, delay = sum(share > 1.0 for share in shares), f"{np.median(delays):.1f}" if delays else ""
        rows.append(
            [
                fault or "none",
                *tilts,
                max(shares),
                f"{over} of {len(runs)}",
                str(len(delays)),
                delay,
                str(wrong),
            ]
        )
    methods = [f"method {m}" for m in METHODS]
    print(
        table(["fault", *methods, "worst over bound", "over bound", "named", "after (s)", "wrong IMU"], rows)
    )
    slowest = max(results[job][1].get(job[4], np.inf) for job in steps)
    return [
        verdict("each pair's tilt within 2 × its clean tilt + 0.15°", not misses),
        verdict("the sound IMU of a pair is never named", not wrongly),
        verdict(f"{', '.join(VIBRATING)}: named within {slowest:.1f} s, at most 10", slowest <= 10.0),
    ]


def fused_noise(count: int) -> float:
    """Of means over 0.2 s, since interpolation smooths single samples without adding information."""
    truth, imu = flight(120.0), replace(PAPER_IMUS[0], scale_error=0.0, gyro_bias_walk=0.0)
    scenario = simulate(truth, imus=[imu] * count, gps=None, compass=False, barometer=False)
    array = scenario.pipeline().array
    frames = [frame for event in scenario.events for frame in array.add(*event)] + array.flush()  # type: ignore[arg-type]
    true = (truth.rot_world_body[:-1].inv() * truth.rot_world_body[1:]).as_rotvec() * 50.0
    error = np.array([frame.fused.gyro for frame in frames]) - true
    return float(error.reshape(-1, 10, 3).mean(axis=1).std(axis=0).mean())


def dead_reckoning(seed: int, imus: list[str]) -> float:
    scenario = simulate(flight(60.0), seed, gps=None, compass=False, barometer=False)
    pipeline = scenario.pipeline({"imus": imus, "filter.preset": "six_state"})
    rows = attitude_rows(pipeline, [event for event in scenario.events if event[0] in imus])
    return score(attitudes_of(rows), scenario.truth).sigma_m


def simulated(_: Path) -> list[bool]:
    counts, imus = (1, 2, 3, 4, 8, 16), ["imu0", "imu1", "imu2", "imu3"]
    noises = np.array(on_all_cores(fused_noise, [(count,) for count in counts]))
    gains = noises[0] / noises / np.sqrt(counts)
    print(table(["simulated IMUs", *map(str, counts)], [["noise cut over √n", *gains.tolist()]]))
    jobs = [(seed, group) for seed in range(10) for group in (imus, *([imu] for imu in imus))]
    errors = np.reshape(on_all_cores(dead_reckoning, jobs), (10, 5))
    fused, single = errors[:, 0].mean(), errors[:, 1:].mean()
    print(f"60 s with no aid, mean σm of 10 seeds: {fused:.2f}° by method 1, {single:.2f}° for one IMU")
    return [
        verdict("noise falls as √n within 10 %", bool(abs(gains - 1.0).max() <= 0.1)),
        verdict("method 1 dead-reckons better than the average IMU", fused < single),
    ]


if __name__ == "__main__":
    parts = {"gain": gain, "faults": faults, "pairs": pairs, "simulated": simulated}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        sys.exit(__doc__)
    held = [holds for name in sys.argv[2:] or parts for holds in parts[name](Path(sys.argv[1]))]
    sys.exit(not all(held))
