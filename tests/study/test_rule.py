"""The rule, on draws whose probabilities are counted by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesrel.study.verdict.rule import Scenario, judge, shortfall


def met_in(draws):
    """Of a hundred."""
    return np.r_[np.full(draws, -1.0), np.full(100 - draws, 1.0)]


def posterior(draws):
    return Scenario("fit", met_in(draws), met_in(draws))


@pytest.mark.parametrize(
    ("draws", "verdict"), [(100, "PASS"), (90, "PASS"), (89, "INCONCLUSIVE"), (11, "INCONCLUSIVE"), (10, "FAIL")]
)
def test_the_thresholds_belong_to_pass_and_to_fail(draws, verdict):
    outcome = judge(0.9, posterior(draws), [], [])
    assert (outcome.probability, outcome.verdict) == (draws / 100, verdict)


def test_a_bound_never_fails_and_a_posterior_that_does_is_not_overruled_by_one():
    assert judge(0.9, Scenario("bound", met_in(0)), [], []).verdict == "INCONCLUSIVE"
    assert judge(0.9, Scenario("bound", met_in(0), met_in(50)), [], []).verdict == "INCONCLUSIVE"
    outcome = judge(0.9, Scenario("bound", met_in(95), met_in(5)), [], [])
    assert (outcome.probability, outcome.verdict) == (0.05, "FAIL")


def test_each_scenario_that_binds_and_each_veto_withholds_a_pass_and_is_named():
    binding = [Scenario("a", met_in(90)), Scenario("b", met_in(89)), Scenario("c", met_in(100), vetoes=["unsound"])]
    outcome = judge(0.9, posterior(99), binding, ["too old"])
    assert (outcome.probability, outcome.verdict) == (0.99, "INCONCLUSIVE")
    assert (outcome.failing, outcome.vetoes) == (("b", "c"), ("too old",))
    assert judge(0.9, posterior(5), binding, ["too old"]).verdict == "FAIL"


def test_nothing_is_refitted_where_there_is_no_pass_to_withhold():
    def refits():
        raise AssertionError("It was read.")
        yield

    assert judge(0.9, posterior(80), refits(), refits()).verdict == "INCONCLUSIVE"


DRAWS = st.sampled_from([0, 10, 11, 89, 90, 100])
VETOES = st.sampled_from([(), (), ("a reason",)])


@given(DRAWS, st.none() | DRAWS, st.lists(st.tuples(DRAWS, VETOES), max_size=2), VETOES)
def test_the_number_that_searches_follow_is_at_most_zero_just_for_a_pass(draws, estimated, others, vetoes):
    deciding = Scenario("fit", met_in(draws), None if estimated is None else met_in(estimated))
    binding = [Scenario("other", met_in(count), vetoes=own) for count, own in others]
    passes = draws >= 90 and estimated not in (0, 10) and not vetoes and all(n >= 90 and not own for n, own in others)
    assert (judge(0.9, deciding, binding, vetoes).verdict == "PASS") == passes
    assert (shortfall(0.9, deciding, binding, vetoes) <= 0) == passes
