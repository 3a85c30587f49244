import mpmath as mp
import pytest

import symcopula as sc


@pytest.mark.parametrize("shape", [0.02, 0.7, 60])
def test_the_gamma_cdfs_derivatives_in_its_shape(shape):
    margin, points = sc.margin("gamma", backend="numpy"), [1e-9, 1, 20]
    params = {"shape": shape, "rate": 1}
    _, slopes, bends = margin.derivatives("cdf", points, params=params, wrt=["shape"], order=2)
    for x, slope, bend in zip(points, slopes[0], bends[0, 0], strict=True):
        with mp.workdps(30):
            _, *exact = mp.diffs(lambda a, x=x: mp.gammainc(a, 0, x, regularized=True), shape, 2)
        assert [slope, bend] == pytest.approx(list(map(float, exact)), rel=1e-8, abs=1e-300)
