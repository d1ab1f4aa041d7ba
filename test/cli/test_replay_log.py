import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attitude_fusion.cli import main

HEADER = "t,ax,ay,az,gx,gy,gz,mx,my,mz"


def turning():
    """Rolled by 10°, at rest on a yaw of 30° for 3 s, and then turning at 10 °/s for 3 s."""
    t = np.arange(601) / 100
    angles = np.c_[30 + 10 * np.maximum(t - 3, 0), 0 * t, 10 + 0 * t]
    into_body = Rotation.from_euler("ZYX", angles, degrees=True).inv()
    noise = np.random.default_rng(0).normal(size=(3, 601, 3))
    accel = into_body.apply([0, 0, 9.80665]) + 0.01 * noise[0]
    gyro = into_body.apply(np.outer(t > 3, [0, 0, np.radians(10)])) + 1e-3 * noise[1]
    return t, accel, gyro, into_body.apply([0, 2e-5, -4e-5]) + 1e-7 * noise[2]


def final_angles(folder, columns, header, *options):
    np.savetxt(folder / "log.csv", np.column_stack(columns), "%.9g", ",", header=header, comments="")
    assert main(["replay", str(folder / "log.csv"), "--out", str(folder / "out.csv"), *options]) == 0
    return np.loadtxt(folder / "out.csv", delimiter=",", skiprows=1, usecols=(5, 6, 7))[-1]


@pytest.mark.parametrize("mag_unit", [1.0, 1e6])
def test_a_log_gives_the_true_attitude(tmp_path, mag_unit):
    t, accel, gyro, mag = turning()
    angles = final_angles(tmp_path, (t, accel, gyro, mag * mag_unit), HEADER)
    assert angles == pytest.approx([10, 0, 60], abs=0.7)


def test_counts_and_other_axes_give_the_same(tmp_path):
    t, accel, gyro, mag = turning()
    clean = final_angles(tmp_path, (t, accel, gyro, mag), HEADER)
    columns = (
        np.degrees(gyro) * [131, -131, -131],
        accel / 9.80665 * [16384, -16384, -16384],
        mag[:, [1, 2, 0]],
    )
    options = (
        *(
            "--columns",
            "gx,gy,gz,ax,ay,az,mx,my,mz",
            "--rate",
            "100",
            "--axes",
            "x,-y,-z",
            "--mag-axes",
            "z,x,y",
        ),
        *("--gyro-unit", "deg/s", "--gyro-scale", "131", "--accel-unit", "g", "--accel-scale", "16384"),
    )
    assert final_angles(tmp_path, columns, "", *options) == pytest.approx(clean, abs=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "give --rate"),
        (["--axes", "x,y,-z"], "mirror image"),
        (["--axes", "x,x,z"], "forward, left and up"),
        (["--rate", "0"], "not a positive number"),
    ],
)
def test_refusals(tmp_path, refusal, options, message):
    (tmp_path / "log.csv").write_text("ax,ay,az,gx,gy,gz\n" + "0,0,1,0,0,0\n" * 5)
    assert message in refusal("replay", tmp_path / "log.csv", "--out", tmp_path / "out.csv", *options)
