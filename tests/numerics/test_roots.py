import numpy as np
import pytest

from bayesrel.numerics.roots import solve_rising


def test_each_element_has_its_own_root():
    targets = np.array([[1e-30, 0.5, 1.0], [2.0, 1e4, 1e100]])
    assert solve_rising(lambda at: np.exp(at) - targets, -600.0, 600.0) == pytest.approx(np.log(targets), abs=1e-9)


def test_a_root_beyond_a_bound_gives_that_bound():
    assert solve_rising(lambda at: at - np.array([-5.0, 0.25, 5.0]), 0.0, 1.0) == pytest.approx([0, 0.25, 1], abs=1e-9)
    assert solve_rising(lambda at: at, 2.0, 2.0) == 2.0


def test_values_that_are_not_finite_do_no_harm():
    assert solve_rising(np.log, -9.0, 4.0) == pytest.approx(1.0, abs=1e-9)
    assert solve_rising(lambda at: 3 - np.exp(-np.sinh(at)), -900.0, 900.0) == pytest.approx(np.arcsinh(-np.log(3)))


def test_a_curve_that_turns_back_towards_a_bound_keeps_its_rising_root():
    assert solve_rising(lambda at: (at - 1) * (at - 4), 0.0, 20.0) == pytest.approx(4.0)
    assert solve_rising(lambda at: (at - 4) * (15 - at), 0.0, 20.0) == pytest.approx(4.0)
