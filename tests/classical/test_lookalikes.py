import pytest

from bayesrel import classical


@pytest.mark.parametrize(("shape", "sigma", "misfit"), [(2, 0.7374, 0.0199), (3, 0.5934, 0.0129), (25, 0.2006, 0.0031)])
def test_the_closest_lognormal_is_dwyers(shape, sigma, misfit):
    found = classical.closest_lognormal(shape)
    assert (found.sigma, found.misfit) == pytest.approx((sigma, misfit), abs=1e-4)


def test_the_way_back_has_sigma_squared_times_shape_near_one():
    assert classical.closest_gamma(0.2).shape == pytest.approx(25, rel=0.03)
    assert round(classical.closest_gamma(0.6).shape) == 3


def test_lookalikes_differ_eightfold_at_1_ppm():
    pair = classical.closest_lognormal(3)
    assert pair.quantiles(1e-3, mean=90) == pytest.approx((5.72, 12.21), rel=0.015)
    assert pair.quantiles(1e-6, mean=90) == pytest.approx((0.548, 4.58), rel=0.025)  # the paper rounds σ to 0.59
