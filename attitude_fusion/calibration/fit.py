"""The result of any calibration fit."""

from dataclasses import dataclass, field

import numpy as np

from attitude_fusion.kernel.types import Array


@dataclass
class Fit:
    entry: str  # its name in the calibration file
    method: str
    values: dict[str, Array]
    sd: dict[str, Array]
    before: Array = field(default_factory=lambda: np.zeros(0))  # residuals
    after: Array = field(default_factory=lambda: np.zeros(0))
    unit: str = ""
    coverage: str = ""
    warnings: list[str] = field(default_factory=list)
    sensor: str = ""  # of a mounting: imu or mag
    directions: Array = field(default_factory=lambda: np.zeros((0, 3)))  # what it was fitted to, corrected

    def apply(self, raw: Array) -> Array:
        return np.asarray((raw - self.values["offset"]) @ self.values["matrix"].T)

    def __str__(self) -> str:
        lines = [f"{self.entry}: {self.method}"]
        for name, values in self.values.items():
            sd = np.atleast_2d(self.sd.get(name, np.zeros_like(values)))
            for index, row in enumerate(np.atleast_2d(values)):
                cells = (
                    f"{v:12.6g}" + (f" ±{e:<8.2g}" if e else " " * 10)
                    for v, e in zip(row, sd[index], strict=True)
                )
                lines.append(f"  {'' if index else name:22}{''.join(cells)}".rstrip())
        if len(self.after):
            before, after = (f"{rms(residuals):.3g} {self.unit}" for residuals in (self.before, self.after))
            lines += [f"  residual: {before} before, {after} after", f"  coverage: {self.coverage}"]
        return "\n".join(lines + [f"  warning: {text}" for text in self.warnings])


def rms(residuals: Array) -> float:
    return float(np.sqrt(np.mean(np.square(residuals))))
