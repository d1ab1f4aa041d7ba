"""The accelerometer, from rests: at each one it must read the strength of gravity."""

import numpy as np

from attitude_fusion.calibration.coverage import distinct, missing_faces
from attitude_fusion.calibration.ellipsoid import fit_ellipsoid
from attitude_fusion.calibration.fit import Fit, rms
from attitude_fusion.calibration.rests import Rests, rough_offset
from attitude_fusion.errors import InputError
from attitude_fusion.kernel.types import Array

POSES_FOR_MISALIGNMENT = 9
LARGEST_DOUBT = 0.005  # of gravity
LEAST_ERROR = 1e-4  # of gravity: however long a rest, the bias wanders by this much
LARGEST_RESIDUAL = 0.01


def fit_accelerometer(accel: Array, rests: Rests, gravity: float) -> Fit:
    centre = rough_offset(accel)
    means = rests.means(accel) - centre
    poses = distinct(means, 15.0)
    missing = missing_faces(means)
    coverage = f"{poses} pose{'s' * (poses != 1)}, {6 - len(missing)} of 6 faces"
    advice = f"Hold it still for two seconds each with {', '.join(missing) or 'more tilts between the faces'}"
    if poses < 6:
        raise InputError(f"the recording has {coverage}, too few for the accelerometer. {advice}.")
    lengths = np.linalg.norm(means, axis=1)
    sd = np.hypot(rests.errors(accel), LEAST_ERROR * lengths)
    for diagonal in (False, True)[poses < POSES_FOR_MISALIGNMENT :]:
        shape = fit_ellipsoid(means, diagonal=diagonal, sd=sd)
        if shape.doubt < LARGEST_DOUBT:
            break
    else:
        raise InputError(
            f"these rests ({coverage}) do not fix the accelerometer's offset and scale. {advice}."
        )
    fit = Fit(
        "accel",
        "offset and scale" if diagonal else "offset, scale and misalignment",
        {"offset": centre + shape.offset, "matrix": gravity * shape.matrix},
        {"offset": shape.offset_sd, "matrix": gravity * shape.matrix_sd},
        100.0 * (lengths / lengths.mean() - 1.0),
        100.0 * (shape.lengths(means) - 1.0),
        "%",
        coverage,
        directions=(means - shape.offset) @ shape.matrix.T,
    )
    if poses <= (6 if diagonal else POSES_FOR_MISALIGNMENT):
        fit.warnings.append(
            "there are only as many poses as unknowns, so the residual is no check. "
            "Twelve or more poses give one, and the misalignment."
        )
    elif rms(fit.after) > 100.0 * LARGEST_RESIDUAL:
        fit.warnings.append("the rests fit poorly; was it moving, or warming up?")
    if diagonal and poses >= POSES_FOR_MISALIGNMENT:
        fit.warnings.append("these poses do not fix the misalignment; add some between the faces for that.")
    return fit
