"""What would help most, where a requirement is neither shown nor refuted."""

from bayesrel.prediction.quantities import clock_of
from bayesrel.specification.priors.parameters import NO_CREDIT, OF_SHAPE
from bayesrel.study.requirements import INCONCLUSIVE, PASS
from bayesrel.study.results.finding_record import FindingRecord
from bayesrel.study.results.larger_test import MOST_REPEATS, FurtherTest, LargerTest
from bayesrel.study.results.parameter_names import in_words
from bayesrel.study.verdict.analysis import OF_THE_TAIL
from bayesrel.study.verdict.fit_judgement import BINOMIAL, POSTERIOR, VERY_FEW_FAILURES
from bayesrel.text.numbers import chance, rounded_down
from bayesrel.text.words import counted, listed
from bayesrel.units.quantities import spoken_time

_MORE_OF = {
    "traces": ("traces", "more traces, or longer ones,"),
    "readings": ("readings", "more units, or a longer test,"),
}


def advice_for(found: FindingRecord) -> str | None:
    """For an INCONCLUSIVE: what would help most."""
    judgement, test = found.judgement, LargerTest(found)
    if judgement.verdict != INCONCLUSIVE:
        return None
    if judgement.lacks_only_age:
        return for_a_constant_rate(test)
    if (guards := judgement.objecting_guards) and judgement.obstacles == [guard.objection for guard in guards]:
        return f"A pass is withheld, because {listed(judgement.obstacles)}. {guards[0].cure}"
    if obstacles := judgement.obstacles or judgement.law_objections:
        return f"No pass is possible while {listed(obstacles)}. See the warnings for the cure."
    if not judgement.is_estimate:
        return for_a_bound(test)
    if judgement.fit.evidence.kind == "traces" and judgement.passes_but_for_the_bound:
        return (
            "Too few shunts were seen to rule out that many early failures. Test more lines, or state the rate of "
            "shunts under [priors], with its source."
        )
    if (
        (paths := found.analyses.paths)
        and paths.is_open
        and any(found.rivals[one].verdict == PASS for one in paths.fitting)
    ):
        return "Some of the paths that fit would pass, and some would not. A longer test would tell them apart best."
    advice = more_evidence(found)
    if judgement.probability <= 0.55 and found.limits and not any(limit.level for limit in found.limits.values()):
        return advice
    if judgement.probability <= 0.55 and judgement.basis != POSTERIOR:
        return f"{advice} So would a lower stress in use. {larger_test(test)}".strip()
    if judgement.probability <= 0.55:
        return f"{advice} More testing is as likely to end in FAIL as in PASS, or more so: consider a lower stress."
    return f"{advice} {larger_test(test)}".strip()


def more_evidence(found: FindingRecord) -> str:
    """Where the doubt about an estimate comes from, and the test that would lessen it."""
    judgement, name = found.judgement, next(iter(found.shares), "t50")
    model, stem = judgement.fit.model, name.partition("[")[0]
    source = f"The largest part of the doubt comes from {in_words(model, name)}"
    if stem == "Q":
        return f"{source}. {OF_THE_TAIL}"
    if model.with_stem(stem)[0].role == "law":
        return f"{source}, so cells closer to use would help most."
    more_data = "more failures" if judgement.basis == POSTERIOR else "a larger or a longer test"
    seen, more_data = _MORE_OF.get(judgement.fit.evidence.kind, ("failures", more_data))
    if not (stress := " and ".join(model.coefficients.get(stem, ())).replace("_", " ")):
        return f"{source}, so {more_data} would help most."
    is_stated = any(p.prior.stated for p in model.with_stem(stem))
    or_prior = "" if is_stated else f", or a sourced prior for {name},"
    return f"{source}, so {seen} over a wider range of {stress}{or_prior} would help most."


def larger_test(test: LargerTest) -> str:
    """The size of a test that would pass, or that there is none. It is empty where none can be tried."""
    judgement = test.found.judgement
    if not test.can_be_tried:
        return ""
    if judgement.proof != POSTERIOR and test.data.failures <= VERY_FEW_FAILURES:
        return _with_no_further_failure(test)
    if test.whole(judgement).probability <= 0.55 or (found := test.repeats()) is None:
        return ""
    size = f"{found.times} times the present test ({found.times * test.data.units:,} units, each cell as long as now)"
    if found.outcome.verdict == PASS:
        return f"If the estimate holds, {size} would pass."
    if found.outcome.probability >= judgement.requirement.confidence:
        return f"More units alone may not do. If they lived just as these did, {found.outcome.obstacles[0]}."
    return (
        f"No larger test of these cells will do: even with {MOST_REPEATS} times the units, the probability would be "
        f"{chance(found.outcome.probability, judgement.requirement.confidence)}."
    )


def _with_no_further_failure(test: LargerTest) -> str:
    ways = (True,) if test.found.judgement.proof == BINOMIAL else (True, False)
    found = dict.fromkeys(filter(None, map(test.extension, ways)))
    if not found:
        return "No larger test of these cells was found that would pass."
    none = "no further failure" if test.data.failures else "no failure"
    return f"With {none}, {', or '.join(_in_words(test, one) for one in found)} would pass."


def _in_words(test: LargerTest, extension: FurtherTest) -> str:
    time = f"{extension.time:,.10g} {test.data.time_unit}"
    time += "" if test.has_one_length else " (the shorter cells in proportion)"
    units = counted(extension.units, "survivor" if test.data.failures else "unit")
    return f"a test of {'the same ' * (extension.units == test.present.units)}{units} to {time}"


def for_a_constant_rate(test: LargerTest) -> str:
    judgement = test.found.judgement
    clock = clock_of(judgement.requirement.service)
    age = spoken_time(judgement.age_reached, judgement.unit, 3, rounded_down, clock)
    return (
        f"The failure rate is low enough. The test stands for an age of {age} in use, which is less than the life "
        f"required. {_with_no_further_failure(test)} Or require no more than that age or, if other tests rule out "
        "wear-out, declare rate_continues = true under [fit]."
    )


def for_a_bound(test: LargerTest) -> str:
    model = test.found.judgement.fit.model
    unknown = [p.name for p in model.parameters if p.prior == NO_CREDIT]
    unknown += [p.name for p in model.parameters if p.role in OF_SHAPE and not p.prior.stated]
    priors = f" A sourced prior for {listed(unknown)} would get more out of these data." if unknown else ""
    return _with_no_further_failure(test) + priors
