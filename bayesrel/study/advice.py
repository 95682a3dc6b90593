"""What would help most, where a requirement is neither shown nor refuted."""

import numpy as np
from scipy.special import ndtri

from bayesrel.specification.priors import OF_SHAPE
from bayesrel.study.assessment import Assessment
from bayesrel.study.judging import HEAVY_TAIL_OBJECTS, POSTERIOR, Judgement
from bayesrel.study.requirements import INCONCLUSIVE
from bayesrel.summary import figure, listed

_OF_TAIL = "more failures would help most, or a distribution that physics or earlier tests support."


def advice_for(found: Assessment) -> str | None:
    """For an INCONCLUSIVE: what would help most."""
    judgement, requirement = found.judgement, found.requirement
    if judgement.verdict != INCONCLUSIVE:
        return None
    if judgement.obstacles == [HEAVY_TAIL_OBJECTS]:
        return f"A pass is withheld, because {HEAVY_TAIL_OBJECTS}. To settle the tail, {_OF_TAIL}"
    if obstacles := judgement.obstacles or judgement.law_objections:
        return f"No pass is possible while {listed(obstacles)}. See the warnings for the cure."
    if not judgement.is_estimate:
        return _for_a_bound(found.judgement)
    if judgement.fit.model.process and judgement.passes_but_for_the_bound:
        return (
            "Too few shunts were seen to rule out that many early failures. Test more lines, or state the rate of "
            "shunts under [priors], with its source."
        )
    name = next(iter(found.shares), "t50")
    stress = " and ".join(judgement.fit.model.coefficients.get(name.partition("[")[0], ())).replace("_", " ")
    more_data = "more failures" if judgement.basis == POSTERIOR else "a larger or a longer test"
    seen, more_data = (
        ("traces", "more traces, or longer ones,") if judgement.fit.model.process else ("failures", more_data)
    )
    cure = f"{seen} over a wider range of {stress}, or a sourced prior for {name}," if stress else more_data
    advice = f"The largest part of the doubt comes from {name}, so {cure} would help most."
    if name.partition("[")[0] == "Q":
        advice = f"The largest part of the doubt comes from the shape of the tail, so {_OF_TAIL}"
    if judgement.probability <= 0.55 and judgement.basis != POSTERIOR:
        return f"{advice} So would a lower stress in use."
    if judgement.probability <= 0.55:
        return f"{advice} More testing is as likely to end in FAIL as in PASS, or more so: consider a lower stress."
    more = (ndtri(requirement.confidence) / ndtri(judgement.probability)) ** 2
    return f"{advice} If the estimate holds, about {figure(more, 2)} times the present test would pass."


def _for_a_bound(judgement: Judgement) -> str:
    requirement, model = judgement.requirement, judgement.fit.model
    needed = int(np.ceil(np.log1p(-requirement.confidence) / np.log1p(-requirement.element_fraction)))
    steps = [f"A test of {needed:,} units that reach the required age with no failure would pass."]
    if judgement.age_reached < requirement.life:
        steps.append(f"That is {figure(requirement.life / judgement.age_reached, 2)} times the present test time.")
    unknown = [p.name for p in model.parameters if p.role == "coefficient" and not (p.free or p.prior.centre)]
    unknown += [p.name for p in model.parameters if p.role in OF_SHAPE and not p.prior.stated]
    return " ".join(
        [*steps, *([f"A sourced prior for {listed(unknown)} would get more out of these data."] if unknown else [])]
    )
