"""The results of each lot."""

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.fits.lots import by_lot
from bayesrel.public.records import record_of
from tests.support import table


def test_a_lots_life_over_that_of_all_is_the_ratio_of_their_geometric_means():
    usual = 1000 * np.exp(0.4 * stats.norm.ppf((np.arange(20) + 0.5) / 20))
    lives = table(np.r_[usual, usual / 2], np.ones(40, dtype=bool), Lot=np.repeat(["A", "B"], 20))
    lots = by_lot(record_of(br.fit(lives, seed=1, draws=400)))
    assert [(one.units, one.failures) for one in lots.values()] == [(20, 20), (20, 20)]
    assert [one.ratio[0] for one in lots.values()] == pytest.approx([2**0.5, 2**-0.5], rel=0.03)
    assert lots["B"].ratio[2] < 1 < lots["A"].ratio[1]
