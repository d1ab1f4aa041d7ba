"""Axes, signs and the gyro's scale: every usual mistake is tried against every witness.

A witness assumes something of the motion, so the best guesses are only proposals.
"""

from collections.abc import Callable, Iterator
from functools import cache
from math import log, pi
from typing import Any, NamedTuple

import numpy as np

from attitude_fusion.errors import Harm
from attitude_fusion.geometry.axes import EVERY, PLAIN, axes_text, matrix_of
from attitude_fusion.inspection import witnesses
from attitude_fusion.inspection.earth_field import dip_sign
from attitude_fusion.inspection.evidence import Evidence, Oriented, Track, mean_up
from attitude_fusion.inspection.finding import Changes, Finding, Proposal, listed
from attitude_fusion.inspection.witnesses import PARTS, Blocks, Witness
from attitude_fusion.kernel.types import Array
from attitude_fusion.sensors.compass import configured

DEGREES = pi / 180.0
SCALES = (1.0, DEGREES, 1.0 / DEGREES, 2.0, 4.0, 8.0, 16.0, 0.5, 0.25, 0.125, 0.0625)  # ranges go by twos
SCALE_TOLERANCE = 0.2  # beyond a real gyro's error, and well short of the next range
BLIND = 0.4  # a witness that is explained no better than this may not see the turning at all
PERFECT = 1e-3  # a smaller misfit only shows how clean the sensors are
CLEAR, ALIKE = log(3.0), log(1.6)  # ratios of misfit: for a finding, and between guesses that fit as well
_USUAL = {"-x,-y,-z": 1.5, "y,x,-z": 1.0, "x,-y,-z": 1.5}  # negated, and between north-east-down and REP-103
_REMOUNTED = dict.fromkeys(("x,-y,-z", "-x,y,-z", "-x,-y,z", "-y,x,z", "y,-x,z"), 1.2)  # of a compass
MOST_OPTIONS = 5  # each costs a run of the filter
_GYRO, _ACCEL = "gyro_axes", "accel_axes"


class _Guess(NamedTuple):
    """One sensor's axes are wrong, or else one witness is; and perhaps the gyro's scale."""

    culprit: str  # _GYRO, _ACCEL, a compass or a witness; empty for none
    axes: str
    scale: float


class _Testimony(NamedTuple):
    witness: Witness
    compass: Oriented | None = None
    may_be_wrong: bool = False


def find_axes(evidence: Evidence) -> Iterator[Proposal]:
    for imu in evidence.imus:
        if proposal := _Hearing(evidence, imu).proposal():
            yield proposal


@cache
def _matrices() -> dict[str, Array]:
    return {axes: matrix_of(axes) for axes in EVERY}


class _Hearing:
    def __init__(self, evidence: Evidence, imu: Oriented) -> None:
        self._evidence, self._imu, self._up = evidence, imu, mean_up(imu)
        self._testimonies = list(self._hear())
        compasses = [t.compass.name for t in self._testimonies if t.compass]
        culprits = [(culprit, axes) for culprit in (_GYRO, _ACCEL, *compasses) for axes in EVERY[1:]]
        culprits += [(t.witness.name, PLAIN) for t in self._testimonies if t.may_be_wrong]
        self._guesses = [_Guess(*culprit, scale) for scale in SCALES for culprit in [("", PLAIN), *culprits]]
        self._dips = {c.name: dip_sign(evidence, imu, c) for c in evidence.compasses}

    def _hear(self) -> Iterator[_Testimony]:
        evidence, imu, blocks = self._evidence, self._imu, Blocks(self._imu.t)
        heard: list[tuple[Witness | None, Oriented | None, bool]] = [
            (witnesses.gravity(imu, blocks), None, False)
        ]
        # A compass is tried against the first IMU, and bears witness to others whose mounts are known.
        if imu is evidence.imus[0] or imu.is_mounted:
            compasses = [c for c in evidence.compasses if c.frame == imu.frame] or evidence.compasses
            heard += [(witnesses.field(imu, compass, blocks), compass, False) for compass in compasses[:3]]
        if positions := evidence.positions:
            heard.append((witnesses.course(imu, positions), None, False))
        if wheels := evidence.wheels:
            rates = Track(wheels.t, wheels.values[:, 1])
            heard.append(
                (witnesses.turn_rate("the wheels", imu, rates, blocks, knows_scale=False), None, True)
            )
        if len(evidence.imus) == 2:  # more can vote
            (other,) = (each for each in evidence.imus if each is not imu)
            rates = Track(other.t, witnesses.vertical_rates(other, Blocks(other.t)))
            heard.append(
                (
                    witnesses.turn_rate(f"the IMU '{other.name}'", imu, rates, blocks, knows_scale=True),
                    None,
                    True,
                )
            )
        return (_Testimony(witness, *rest) for witness, *rest in heard if witness)  # type: ignore[arg-type]

    def proposal(self) -> Proposal | None:
        if not self._testimonies:
            return None
        misfits = self._misfits(self._guesses)
        totals = misfits.sum(axis=0)
        if totals[0] < totals.min() + CLEAR:
            return self._odd_scale(self._guesses[0])
        costs = {
            index: self._cost(self._guesses[index])
            for index in np.flatnonzero(totals < totals.min() + ALIKE).tolist()
        }
        chosen = sorted((i for i in costs if costs[i] < min(costs.values()) + 0.25), key=totals.__getitem__)
        best = self._guesses[chosen[0]]
        if any(
            np.diff(self._misfits([self._guesses[0], best], part, BLIND).sum(axis=0)) > CLEAR
            for part in range(PARTS)
        ):
            return None  # it was sound for a while, so this is a failure and no matter of set-up
        if odd := self._odd_scale(best):
            return odd
        gains = misfits[:, 0] - misfits[:, chosen[0]]
        against = " and ".join(
            t.witness.name for t, gain in zip(self._testimonies, gains, strict=True) if gain > 0.5 * ALIKE
        )
        why = f"The gyro of '{self._imu.name}' disagrees with {against or 'the other sensors'}"
        guesses = [self._guesses[index] for index in chosen[:MOST_OPTIONS]]
        if not (options := [changes for changes in map(self._changes, guesses) if changes]):
            return None

        def conclude(borne_out: list[Changes]) -> Finding | None:
            if left := [guess for guess in guesses if self._changes(guess) in borne_out]:
                return self._finding(why, left, Harm.ATTITUDE if "gravity" in against else self._harm(left))
            # Another sensor of the turn itself assumes nothing of the motion, so one of the two is wrong.
            is_plain = any(t.may_be_wrong and t.witness.name in against for t in self._testimonies)
            return Finding(self._choice(why, guesses)) if is_plain else None

        return self._proposal(conclude, list(options))

    def _proposal(
        self, conclude: Callable[[list[Changes]], Finding | None], options: list[Changes]
    ) -> Proposal:
        imu = self._imu
        scope: dict[str, Any] = {"imus": [imu.name]}
        concerns = {name for option in options for name in option}
        if f"{imu.name}.gyro_unit" in concerns:
            concerns.add(f"{imu.name}.gyro_scale")
        if not (imu is self._evidence.imus[0] or imu.is_mounted):  # it may be turned any way from these
            scope |= {"compasses": [], "wheels.topic": ""}
        return Proposal(conclude, concerns, options, imu.name, scope)

    def _finding(self, why: str, guesses: list[_Guess], harm: Harm) -> Finding:
        best = guesses[0]
        if len(guesses) == 1:
            return Finding(f"{why}, unless {self._cause(best)}", self._changes(best), harm)
        if {guess.culprit for guess in guesses} == {best.culprit} & self._dips.keys() and best.scale == 1.0:
            rest = [name for name in configured(self._evidence.settings) if name != best.culprit]
            why += f", which is of no use until you {self._ways(guesses)}. The motion does not show which"
            why += " ('calibrate mag --attitudes' can tell from a recording with GPS)"
            return Finding(why, {"compasses": rest}, Harm.HEADING)
        return Finding(self._choice(why, guesses), harm=self._harm(guesses))

    def _choice(self, why: str, guesses: list[_Guess]) -> str:
        return (
            f"{why}, and the motion does not show which is wrong. {'Either' if guesses[1:] else 'Perhaps'} "
            f"{self._ways(guesses)}; a recording in which the robot tilts and turns would decide"
        )

    def _ways(self, guesses: list[_Guess]) -> str:
        return ", or ".join(
            f"set {listed(changes, 'to')}"
            if (changes := self._changes(guess))
            else f"correct {guess.culprit}"
            for guess in guesses
        )

    def _misfits(self, guesses: list[_Guess], part: int | None = None, blind: float = BLIND) -> Array:
        """The logarithm, for each witness and guess."""
        rows = []
        for testimony in self._testimonies:
            row = np.log(
                testimony.witness.misfit(self._effects(testimony, guesses), part).clip(PERFECT, blind)
            )
            row[[guess.culprit == testimony.witness.name for guess in guesses]] = row.min()
            rows.append(row)
        return np.array(rows)

    def _effects(self, testimony: _Testimony, guesses: list[_Guess]) -> Array:
        """What takes the gyro's values into the witness's, under each guess. A mirror reverses a turn."""
        compass, matrices = testimony.compass, np.array([_matrices()[guess.axes] for guess in guesses])
        culprits = np.array([guess.culprit for guess in guesses])[:, None, None]
        gyro = np.where(culprits == _GYRO, matrices, np.eye(3))
        own = np.where(culprits == (compass.name if compass else _ACCEL), matrices, np.eye(3))
        sense = np.linalg.det(own) if compass or testimony.witness.name == "gravity" else 1.0
        between = compass.rot_body_sensor.T @ self._imu.rot_body_sensor if compass else np.eye(3)
        scales = sense * np.array([guess.scale for guess in guesses])
        return np.asarray(scales[:, None, None] * (own.transpose(0, 2, 1) @ between @ gyro))

    def _cost(self, guess: _Guess) -> float:
        """How unusual the mistake is, and how unusual a robot it leaves."""
        matrix, imu = _matrices()[guess.axes], self._imu
        changed = float((matrix.diagonal() != 1.0).sum() + 0.5 * (matrix < 0.0).sum() - 0.5)
        cost = _USUAL.get(guess.axes, max(changed, 1.0)) if guess.culprit else 0.0
        up = imu.rot_body_sensor @ (matrix @ self._up if guess.culprit == _ACCEL else self._up)
        if guess.axes == "-x,-y,-z" and guess.culprit == _ACCEL:
            cost = 0.5  # gravity in place of the force that holds against it, as iOS gives it
        if dips := self._dips.get(guess.culprit):
            # Turning cannot tell a field from its opposite. Without a fix, most robots are in the north.
            cost = min(cost, _REMOUNTED.get(guess.axes, cost))
            cost += (dips(matrix) < 0.0) * (2.0 if self._evidence.fixes else 1.0)
        return cost + (guess.scale != 1.0) + 2.0 * (up[2] < 0.5)

    def _odd_scale(self, guess: _Guess) -> Proposal | None:
        """A scale that is clear, and that no convention explains, is reported but not applied."""
        fits = []
        for testimony in (t for t in self._testimonies if t.witness.knows_scale and not t.may_be_wrong):
            effect = self._effects(testimony, [guess])
            scale = testimony.witness.best_scale(effect)
            fits.append((float(testimony.witness.misfit(scale * effect)[0]), scale, testimony.witness.name))
        misfit, scale, name = min(fits, default=(1.0, 1.0, ""))
        if misfit > 0.1 or scale < 0.0 or abs(log(scale)) < SCALE_TOLERANCE:
            return None
        value = float(f"{scale * guess.scale * self._evidence.settings.imu[self._imu.name].gyro_scale:.3g}")
        parameter = f"{self._imu.name}.gyro_scale"
        finding = Finding(
            f"By {name}, '{self._imu.name}' turns {scale * guess.scale:.3g} times as far as its gyro says, "
            "which no usual unit or range explains. Check the unit of its times, "
            f"or set '{parameter}' to {value}",
            harm=Harm.ATTITUDE,
        )
        option = self._changes(guess._replace(scale=1.0)) | {parameter: value}
        return self._proposal(lambda borne_out: finding if borne_out else None, [option])

    def _changes(self, guess: _Guess) -> dict[str, Any]:
        name, settings = self._imu.name, self._evidence.settings
        own, changes = settings.imu[name], dict[str, Any]()
        if guess.scale == DEGREES and own.gyro_unit != "deg/s" and not own.calibration_file:
            changes[f"{name}.gyro_unit"] = "deg/s"
        elif guess.scale == 1.0 / DEGREES and own.gyro_unit == "deg/s":
            changes[f"{name}.gyro_unit"] = "rad/s"
        elif guess.scale != 1.0:
            changes[f"{name}.gyro_scale"] = float(f"{guess.scale * own.gyro_scale:.6g}")
        if guess.axes != PLAIN:
            device, key = (
                (name, guess.culprit) if guess.culprit in (_GYRO, _ACCEL) else (guess.culprit, "axes")
            )
            before = matrix_of(getattr(settings.of_device(device), key))
            changes[f"{device}.{key}"] = axes_text(_matrices()[guess.axes] @ before)
        return changes

    def _cause(self, guess: _Guess) -> str:
        sensor = {_GYRO: "its", _ACCEL: "its accelerometer's"}.get(guess.culprit, "the compass's")
        causes = [f"{sensor} axes are reversed or exchanged"] * (guess.axes != PLAIN)
        if guess.scale != 1.0:
            causes.append(
                "it reads in deg/s"
                if guess.scale == DEGREES
                else f"it reads {1.0 / guess.scale:.3g} times the truth"
            )
        if guess.culprit in self._dips and not self._evidence.fixes:
            causes[0] += " (south of the magnetic equator, all three signs may be the other way)"
        return " and ".join(causes)

    def _harm(self, guesses: list[_Guess]) -> Harm:
        def spoils_tilt(guess: _Guess) -> bool:
            level_axes = guess.culprit == _GYRO and not guess.axes.startswith("x,y,")
            return guess.scale != 1.0 or guess.culprit == _ACCEL or level_axes

        return Harm.ATTITUDE if any(map(spoils_tilt, guesses)) else Harm.HEADING
