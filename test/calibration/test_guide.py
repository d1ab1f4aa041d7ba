import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from attitude_fusion.calibration.guide import GUIDES
from attitude_fusion.samples import ImuSample
from attitude_fusion.sensors.compass.messages import MagSample

from support.bench import EARTH, OFFSET, SYMMETRIC, distorted


def test_the_gyro_guide_shows_a_running_bias():
    guide = GUIDES["gyro"](np.eye(3))
    rates = distorted(np.zeros((1300, 3)), np.eye(3), np.radians(OFFSET), 1e-4)
    forces, said = distorted(np.tile([0, 0, 9.8], (1300, 1)), np.eye(3), 0.0, 0.02, 1), []
    for n, (rate, force) in enumerate(zip(rates, forces, strict=True)):
        guide.add(ImuSample(n * 10**7, tuple(rate), tuple(force)))
        if n % 400 == 0:
            said.append(guide.advice())
    assert said[0] is None and said[1].endswith("leave it still")
    assert said[-1] == "bias 0.300, -0.200, 0.400 °/s after 12 s; call the save service"


@pytest.mark.parametrize("kind", ["mag", "mag_planar"])
def test_the_compass_guides_ask_for_more_until_there_is_enough(kind):
    circle = Rotation.from_rotvec(np.outer(np.linspace(0.0, 7.0, 600), [0, 0, 1]))
    true = (Rotation.random(600, random_state=0) if kind == "mag" else circle).apply(EARTH)
    guide = GUIDES[kind](np.eye(3))
    for n, field in enumerate(distorted(true[np.argsort(true[:, 0])], SYMMETRIC, 1e-4 * OFFSET, 0.2e-6)):
        guide.add(MagSample(n * 10**7, tuple(field)))
        if n == 200:
            assert "save" not in guide.advice()
    assert "save" in guide.advice() and guide.visited.all()
    assert guide.fit().after.std() < 1.5
