"""The small matrices against NumPy."""

import numpy as np
import pytest

from attitude_fusion.kernel import matrix, matrix3

A, B = np.random.default_rng(0).normal(size=(2, 3, 3))
WIDE = np.random.default_rng(1).normal(size=(3, 7)) * (np.arange(7) % 3 > 0)


def test_products_and_parts():
    wide = matrix.of(WIDE)
    assert matrix.product(matrix.of(A), wide).array == pytest.approx(A @ WIDE)
    assert matrix.product_transposed(wide, wide).array == pytest.approx(WIDE @ WIDE.T)
    assert wide.transposed().array == pytest.approx(WIDE.T)
    assert wide.part(1, 3, 8).array == pytest.approx(np.pad(WIDE[1:], (0, 1)))


def test_the_inverse():
    positive = WIDE.T @ WIDE + np.eye(7)
    inverse = matrix.of(positive)
    assert matrix.invert(inverse) == pytest.approx(np.linalg.slogdet(positive)[1])
    assert inverse.array == pytest.approx(np.linalg.inv(positive))


@pytest.mark.parametrize("place", [(-1, 0), (3, 0), (0, 5)])
def test_no_access_goes_outside(place):
    with pytest.raises(IndexError):
        matrix.of(WIDE).vector(*place)


def test_three_by_three():
    a, b, positive = map(matrix3.of_array, (A, B, A @ A.T))
    assert matrix3.sandwich(a, b) == pytest.approx((A @ B @ A.T).ravel())
    assert matrix3.inverse(a) == pytest.approx(np.linalg.inv(A).ravel())
    assert matrix3.cholesky(positive) == pytest.approx(np.linalg.cholesky(A @ A.T).ravel())
    assert matrix3.apply(matrix3.skew(tuple(A[0])), tuple(B[0])) == pytest.approx(np.cross(A[0], B[0]))
    assert matrix3.is_positive_definite(positive)
    assert not matrix3.is_positive_definite(matrix3.diagonal((1.0, -1.0, -1.0)))
