"""What would help most, where a requirement is neither shown nor refuted."""

import numpy as np
from scipy.special import ndtri

from bayesrel.prediction.quantities import clock_of
from bayesrel.specification.priors import NO_CREDIT, OF_SHAPE
from bayesrel.study.assessment import Assessment
from bayesrel.study.challenges import OF_THE_TAIL
from bayesrel.study.judging import POSTERIOR, Judgement
from bayesrel.study.naming import in_words
from bayesrel.study.requirements import INCONCLUSIVE, PASS
from bayesrel.summary import figure, listed, rounded_down, rounded_up
from bayesrel.units import spoken_time

_MORE_OF = {
    "traces": ("traces", "more traces, or longer ones,"),
    "readings": ("readings", "more units, or a longer test,"),
}


def advice_for(found: Assessment) -> str | None:
    """For an INCONCLUSIVE: what would help most."""
    judgement, requirement = found.judgement, found.requirement
    if judgement.verdict != INCONCLUSIVE:
        return None
    if (guards := judgement.objecting_guards) and judgement.obstacles == [guard.objection for guard in guards]:
        return f"A pass is withheld, because {listed(judgement.obstacles)}. {guards[0].cure}"
    if judgement.lacks_only_age:
        return _for_a_constant_rate(judgement)
    if obstacles := judgement.obstacles or judgement.law_objections:
        return f"No pass is possible while {listed(obstacles)}. See the warnings for the cure."
    if not judgement.is_estimate:
        return _for_a_bound(found.judgement)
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
        return f"{advice} So would a lower stress in use."
    if judgement.probability <= 0.55:
        return f"{advice} More testing is as likely to end in FAIL as in PASS, or more so: consider a lower stress."
    more = (ndtri(requirement.confidence) / ndtri(judgement.probability)) ** 2
    return f"{advice} If the estimate holds, about {figure(more, 2)} times the present test would pass."


def more_evidence(found: Assessment) -> str:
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


def _for_a_constant_rate(judgement: Judgement) -> str:
    requirement, reached = judgement.requirement, judgement.age_reached
    age = spoken_time(reached, judgement.fit.data.unit, 3, rounded_down, clock_of(requirement.service))
    return (
        f"The failure rate is low enough. The test stands for an age of {age} in use, which is less than the life "
        f"required. Require no more than that, test {figure(rounded_up(requirement.life / reached))} times as long or, "
        "if other tests rule out wear-out, declare rate_continues = true under [fit]."
    )


def _for_a_bound(judgement: Judgement) -> str:
    requirement, model = judgement.requirement, judgement.fit.model
    needed = int(np.ceil(np.log1p(-requirement.confidence) / np.log1p(-requirement.element_fraction)))
    steps = [f"A test of {needed:,} units that reach the required age with no failure would pass."]
    if judgement.age_reached < requirement.life:
        steps.append(f"That is {figure(requirement.life / judgement.age_reached, 2)} times the present test time.")
    unknown = [p.name for p in model.parameters if p.prior == NO_CREDIT]
    unknown += [p.name for p in model.parameters if p.role in OF_SHAPE and not p.prior.stated]
    return " ".join(
        [*steps, *([f"A sourced prior for {listed(unknown)} would get more out of these data."] if unknown else [])]
    )
