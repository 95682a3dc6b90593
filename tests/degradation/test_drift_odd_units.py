"""Units and cells that do not drift as the others do."""

import numpy as np
import pytest

import bayesrel as br
from bayesrel.data.options import ReadOptions
from bayesrel.data.readings.reader import read_readings
from bayesrel.degradation.drift.survey import ReadingsSurvey
from tests.degradation.drifting import USE, drift_test
from tests.support import codes, message, write_study


def survey(table):
    return ReadingsSurvey(read_readings(table, ReadOptions()), None, "+10mV")


def with_second_mechanism():
    """It is the same at every temperature, and alone reaches the limit after 100,000 h."""
    table = drift_test(noise=0.01)
    return table.assign(shift_mV=table.shift_mV + 1e-4 * table.time_h)


def test_a_plain_test_has_no_warning():
    assert not survey(drift_test()).warnings


def test_units_whose_readings_end_early_are_named():
    table = drift_test()
    assert "of U4 end before" in message(survey(table[(table.unit != "U4") | (table.time_h < 300)]), "readings_stop")


@pytest.mark.parametrize(("factor", "words"), [(-1, "U2 goes the other way"), (0.01, "U2 stands still")])
def test_a_unit_that_does_not_drift_like_its_cell_is_named(factor, words):
    table = drift_test()
    table["shift_mV"] *= np.where(table.unit == "U2", factor, 1)
    assert words in message(survey(table), "odd_units")


def test_a_second_mechanism_that_shows_in_the_mild_cell_withholds_a_pass(tmp_path):
    """Every unit truly fails by 100,000 h, and the first mechanism alone would pass."""
    fit = 'laws = ["arrhenius"]\nfails_at = "+10mV"\npath = "power"\ndraws = 400'
    file = write_study(tmp_path, with_second_mechanism(), ['life = "100000 h"\nmax_failed = 0.5'], fit=fit, use=USE)
    result = br.qualify(file)
    assert result.requirements[0].probability > 0.9
    assert result.verdict == "INCONCLUSIVE" and "shape_differs" in codes(result)
