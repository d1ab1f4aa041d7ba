"""The experiment of Rhudy et al. (2012), on any recording that has a reference."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from attitude_fusion.analysis.plots import new_figure, save
from attitude_fusion.analysis.scoring import Score, attitudes_of, score
from attitude_fusion.analysis.text_table import table
from attitude_fusion.errors import InputError, Notices
from attitude_fusion.geometry.mounts import MountTree
from attitude_fusion.parameters.settings import Settings
from attitude_fusion.pipeline import Pipeline
from attitude_fusion.preprocessing.mount import Mounts
from attitude_fusion.recordings.replay import attitude_rows
from attitude_fusion.recordings.tables.attitude_csv import Attitudes
from attitude_fusion.samples import Sample
from attitude_fusion.sensors import gps
from attitude_fusion.sensors.registry import inputs

METHODS = (1, 2, 3)
MOST_FOR_EVERY_COMBINATION = 6
ALL_AIDS, GPS_OFF, NO_AID = "all aids", "GPS off", "no aid at all"


class Case(NamedTuple):
    imus: tuple[str, ...]
    method: int = 1
    aids: str = ALL_AIDS


Results = Mapping[Case, Score | None]


@dataclass
class Study:
    settings: Settings
    tree: MountTree
    events: list[tuple[str, Sample, int]]
    reference: Attitudes

    @cached_property
    def groups(self) -> list[tuple[str, ...]]:
        heard = {source for source, _, _ in self.events}
        imus = tuple(name for name in self.settings.imus if name in heard)
        sizes = range(1, len(imus) + 1)
        if len(imus) > MOST_FOR_EVERY_COMBINATION:  # 16 would make 65,535
            return [(imu,) for imu in imus] + [imus[:size] for size in sizes[1:]]
        return [group for size in sizes for group in combinations(imus, size)]

    @property
    def cases(self) -> list[Case]:
        aided = [
            Case(group, method) for group in self.groups for method in (METHODS if len(group) > 1 else (1,))
        ]
        unaided = [case for case in aided if len(case.imus) == 1 or case.imus == self.groups[-1]]
        return aided + [case._replace(aids=aids) for aids in (GPS_OFF, NO_AID) for case in unaided]

    def run(self) -> Iterator[tuple[Case, Score | None]]:
        with ProcessPoolExecutor(initializer=_adopt, initargs=(self,)) as pool:
            yield from zip(self.cases, pool.map(_run_case, self.cases), strict=True)

    def run_case(self, case: Case) -> Score | None:
        """None if these IMUs share no time with the reference."""
        settings = replace(self.settings, imus=case.imus, method=case.method)
        if case.aids == NO_AID:
            settings = replace(settings, filter=replace(settings.filter, preset="six_state"))
        left_out = set(self.settings.imus) - set(case.imus)
        if case.aids != ALL_AIDS:
            left_out.add(gps.SENSOR.name)
        used = {source for source, each in inputs(settings).items() if each.device not in left_out}
        pipeline = Pipeline(settings, Mounts(settings.frames.base, Notices(), self.tree))
        attitudes = attitudes_of(attitude_rows(pipeline, (e for e in self.events if e[0] in used)))
        try:
            return score(attitudes, self.reference)
        except InputError:
            return None


_STUDIES: list[Study] = []  # in a worker, which is given the samples once


def _adopt(study: Study) -> None:
    _STUDIES.append(study)


def _run_case(case: Case) -> Score | None:
    return _STUDIES[-1].run_case(case)


def tables(results: Results) -> str:
    def cells(case: Case, *fields: str) -> list[object]:
        return [getattr(results[case], field, "-") for field in fields]

    deviations = ("roll_sd", "pitch_sd", "sigma_m")
    groups = list(dict.fromkeys(case.imus for case in results))
    singles = [[g[0], *cells(Case(g), *deviations, "tilt")] for g in groups if len(g) == 1]
    fused = [
        [" ".join(g), *(c for m in METHODS for c in cells(Case(g, m), *deviations))]
        for g in groups
        if len(g) > 1
    ]
    unaided = [
        [_label(case), *cells(case, *deviations), *cells(case._replace(aids=NO_AID), *deviations)]
        for case in results
        if case.aids == GPS_OFF
    ]
    names = ("roll", "pitch", "σm")
    parts = ["Standard deviations of the error in degrees; σm is the mean of roll and pitch."]
    parts += ["Each IMU alone", table(["IMU", *names, "RMS tilt"], singles)]
    if fused:
        parts += [
            "Combinations, by method",
            table(["IMUs", *(f"{m}: {n}" for m in METHODS for n in names)], fused),
        ]
    parts += [
        "Dead reckoning",
        table(["", *(f"{a}: {n}" for a in (GPS_OFF, NO_AID) for n in names)], unaided),
    ]
    return "\n\n".join(parts)


def save_study_plot(path: Path, results: Results) -> None:
    figure, (aided, unaided) = new_figure(1, 2, height=3.6, share_x=False)
    scored = {case: result.sigma_m for case, result in results.items() if result}
    for method in METHODS:
        cases = [case for case in scored if case.aids == ALL_AIDS and case.method == method]
        sizes = [len(case.imus) + 0.08 * (method - 2) * (len(case.imus) > 1) for case in cases]
        aided.plot(sizes, [scored[case] for case in cases], "o", alpha=0.7, label=f"method {method}")
    aided.set(
        xlabel="number of IMUs", ylabel="σm (°)", ylim=0, xticks=sorted({len(case.imus) for case in scored})
    )
    aided.legend()
    cases = [case for case in scored if case.aids == GPS_OFF]
    unaided.barh([_label(case) for case in cases], [scored[case] for case in cases], color="0.5")
    unaided.set(xlabel="σm (°) with GPS off")
    unaided.invert_yaxis()
    save(figure, path, "study plot")


def _label(case: Case) -> str:
    return case.imus[0] if len(case.imus) == 1 else f"all, method {case.method}"
