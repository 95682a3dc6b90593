"""A study's findings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel.fits.rivals import OPEN_SHAPE
from bayesrel.laws.stresses import SWING, end_of_cycle
from bayesrel.prediction.quantities import clock_of, spoken
from bayesrel.records import record_of
from bayesrel.report.tables.comparison import ratio_blocks
from bayesrel.report.tables.constant_rate import constant_rate_blocks
from bayesrel.report.tables.fit import model_figure_blocks, parameter_block, use_block
from bayesrel.study.assessment import UnderLaw
from bayesrel.study.assumptions import assumed_distribution
from bayesrel.study.criteria import Criteria
from bayesrel.study.finding import Finding
from bayesrel.study.judging import BOUND, POSTERIOR, VERY_FEW_FAILURES, Judgement
from bayesrel.study.qualification import Qualification
from bayesrel.study.requirements import PASS, overall
from bayesrel.summary import Block, chance, figure, listed, percent, rounded_down, rounded_up, share, span
from bayesrel.units import COUNTED, spoken_time


def qualification_blocks(result: Qualification) -> list[Block]:
    fit = record_of(result.fits[result.decides])
    estimates = []
    if fit.data.failures > VERY_FEW_FAILURES and not fit.model.process:
        has_mission = record_of(result.requirements[0]).requirement.mission
        estimates = [parameter_block(fit), *([] if has_mission else [use_block(fit)])]
    blocks = [*fit.labelled.blocks(), *estimates, *model_figure_blocks(fit)]
    for finding in result.requirements:
        blocks += [
            figures_block(finding),
            *constant_rate_blocks(record_of(finding).constant_rate),
            *assumption_blocks(finding),
            sensitivity_block(finding),
            *law_blocks(finding),
        ]
    blocks += ratio_blocks(result.baseline) if result.baseline else []
    said, title = headline(result.requirements), record_of(result).study.content.title
    return [*blocks, Block(f"Verdict on {title}: {said}", notes=[said.beside] if said.beside else [])]


@dataclass(frozen=True)
class Headline:
    """A verdict, the distribution that it needs, and the verdict without that."""

    verdict: str
    condition: str  # such as "if lives are lognormal"
    beside: str
    is_split: bool  # whether the open shape gives another verdict

    @property
    def tone(self) -> str:
        """A class of the style sheet."""
        return "split" if self.is_split and self.verdict == PASS else self.verdict.lower()

    def __str__(self) -> str:
        return f"{self.verdict}, {self.condition}" if self.condition else self.verdict


def headline(findings: Sequence[Finding]) -> Headline:
    verdict, assessed = overall(finding.verdict for finding in findings), [record_of(one) for one in findings]
    clause = next(filter(None, (assumed_distribution(one.judgement) for one in assessed)), None)
    opened = [one.any_shape for one in assessed if one.any_shape and one.any_shape is not one.judgement]
    if not (clause and opened):
        return Headline(verdict, f"if {clause}" if clause else "", "", False)
    other, weakest = overall(one.verdict for one in opened), min(opened, key=lambda one: one.margin)
    odds = chance(weakest.probability, weakest.requirement.confidence)
    if weakest.obstacles and weakest.probability >= weakest.requirement.confidence:
        odds += ", but withheld"
    beside = f"With the shape left open: {other} ({odds}{f' for {weakest.requirement.name}' * (len(opened) > 1)})."
    return Headline(verdict, f"if {clause}", beside, other != verdict)


def finding_blocks(finding: Finding) -> list[Block]:
    return [figures_block(finding), *assumption_blocks(finding)]


def probability_sentence(finding: Finding) -> str:
    requirement = record_of(finding).requirement
    subject = (
        "The probability" if record_of(finding).judgement.basis == POSTERIOR else "The confidence that this test gives"
    )
    return f"{subject} that {requirement.statement} is {finding.chance}; {percent(requirement.confidence)} is required."


def figures_block(finding: Finding) -> Block:
    assessed = record_of(finding)
    judgement, requirement = assessed.judgement, assessed.requirement
    sure, figures = f"with {percent(requirement.confidence)} confidence", judgement.figures
    # A figure that would not pass must not look like one that does.
    shown = f"life shown {sure}" if not judgement.withheld else f"life {sure}, were the pass not withheld"
    rows = [[shown, _life(judgement)], ["margin (that life / life required)", _margin(judgement.margin)]]
    if figures["predictive_fraction"] is not None:
        law = (
            ", by the stated law"
            if judgement.binding_laws
            else f", by {assessed.analyses.decides} alone" * bool(judgement.tighter_guards)
        )
        rows.append([f"fraction that will fail (predictive{law})", share(figures["predictive_fraction"])])
    rows.append([f"fraction not exceeded, {sure}", share(rounded_up(figures["fraction_bound"], 2))])
    if (rate := figures["fit_bound"]) is not None:
        rows.append([f"average FIT not exceeded, {sure}", figure(rounded_up(rate)) if rate > 1e-3 else "under 0.001"])
        if requirement.max_fit and rate > 1e-3:
            rows.append(["margin in FIT (allowed / that rate)", _margin(requirement.max_fit / rate)])
    peak, said = "peak " if requirement.mission else "", headline([finding])
    rows += [
        [
            f"highest {peak * (not end_of_cycle(name) and name != SWING)}{name.replace('_', ' ')} that passes",
            limit.describe(),
        ]
        for name, limit in finding.limits.items()
    ]
    return Block(
        f"{finding.name}: {said}",
        rows=rows,
        notes=[
            probability_sentence(finding),
            *filter(None, [said.beside, _basis_note(judgement), *guard_notes(finding), finding.advice]),
        ],
    )


def guard_notes(finding: Finding) -> list[str]:
    judgement = record_of(finding).judgement
    return [
        f'The life shown, the bounds and the limits are those of the more cautious fit "{guard.name}", which the '
        f"data do not rule out. Its probability is {chance(other.probability, judgement.requirement.confidence)}, and "
        f"its predictive fraction {share(other.figures['predictive_fraction'] or 0.0)}."
        for guard, other in judgement.tighter_guards.items()
    ]


def _basis_note(judgement: Judgement) -> str | None:
    if not (judgement.fit.model.process and judgement.basis == BOUND):
        return None
    return (
        "So few shunts were seen that these figures take their rate at its χ² bound, and each as fatal. The fit's own "
        "estimate of life may be far longer."
    )


def _life(judgement: Judgement) -> str:
    life, unit = judgement.life_shown, judgement.fit.data.unit
    if not np.isfinite(life):
        return "unlimited, by this model"
    # Rounding must not take it back to the start of the period.
    digits = next((n for n in range(3, 12) if rounded_down(life, n) > judgement.requirement.start), 3)
    return (
        spoken_time(life, unit, digits, rounded_down, clock_of(judgement.requirement.service))
        if judgement.margin
        else "none"
    )


def _margin(margin: float) -> str:
    return figure(rounded_down(margin, 2), 2) if np.isfinite(margin) else "unlimited"


def sensitivity_block(finding: Finding) -> Block:
    assessed = record_of(finding)
    confidence = assessed.requirement.confidence

    def row(name: str, judgement: Judgement) -> list[str]:
        return [name, chance(judgement.probability, confidence), _margin(judgement.margin), judgement.verdict]

    def label(name: str) -> str:
        if assessed.rivals[name] is assessed.judgement:
            return f"{name} (decides{': the shape left open' * assessed.analyses.ready.shape_is_open})"
        if name in assessed.guards:
            return f"{name} (must pass too)"
        return name if name in assessed.plausible else f"{name} (ruled out by the data)"

    rows = [row(label(name), other) for name, other in assessed.rivals.items()]
    if assessed.any_shape and OPEN_SHAPE not in assessed.rivals:
        rows.append(row("the shape left open", assessed.any_shape))
    rows += [
        row(name + " (must pass too)" * (name in assessed.guards), other)
        for name, other in assessed.other_priors.items()
    ]
    if classical := assessed.classical:
        life = np.inf if classical["life_shown"] is None else classical["life_shown"]
        margin = (life - assessed.requirement.start) / assessed.requirement.period
        is_own = classical["distribution"] == assessed.judgement.fit.model.life_name
        method = classical["method"] if is_own else f"{classical['method']}, {classical['distribution']}"
        rows.append([f"classical bound ({method})", "–", _margin(margin), classical["verdict"]])
    parts = ", ".join(f"{part:.0%} from {name}" for name, part in assessed.shares.items() if 0.05 <= part < 0.995)
    notes = [f"Of the uncertainty in this life: {parts}."] if parts else []
    for name, other in {**assessed.rivals, **assessed.other_priors}.items():
        own = [reason for reason in other.obstacles if reason not in assessed.judgement.obstacles]
        if own and other.probability >= confidence:
            notes.append(f'"{name}" gives no pass, because under that analysis {listed(own)}.')
    return Block("Would another analysis agree?", ["analysis", "probability", "margin", "verdict"], rows, notes)


def assumption_blocks(finding: Finding) -> list[Block]:
    return [Block("What this assumes", notes=finding.assumes)] if finding.assumes else []


def law_blocks(finding: Finding) -> list[Block]:
    assessed = record_of(finding)

    def row(name: str, found: UnderLaw) -> list[str]:
        judgement = found.judgement
        gain = "–" if found.gain is None else f"{found.gain:+z.1f}"
        return [
            f"{name} (stated)" if name == found.stated.name else name,
            "cannot tell" if found.gain is None else "yes" if found.fits else "no",
            gain,
            chance(judgement.probability, assessed.requirement.confidence),
            _margin(judgement.margin),
            judgement.verdict,
        ]

    rows = [row(name, found) for name, found in assessed.by_law.items()]
    notes = ["The gain is in log-likelihood, over the stated law."]
    if any(not found.fits for name, found in assessed.by_law.items() if name == found.stated.name):
        notes.append("A stated law that does not fit is held to the least margin of those that do.")
    header = ["law", "fits", "gain", "probability", "margin", "verdict"]
    return [Block("Would another law agree?", header, rows, notes)] if rows else []


def extrapolation_block(finding: Finding) -> Block:
    assessed = record_of(finding)
    found, data = assessed.extrapolation, assessed.judgement.fit.data

    def levels(ends: list[float], unit: str) -> str:
        return " to ".join(dict.fromkeys(f"{end:.4g}" for end in ends)) + f" {unit}"

    def distance(ranges: float | None) -> str:
        return (
            "one level tested"
            if ranges is None
            else f"{figure(ranges, 2)} × the tested range"
            if ranges
            else "within it"
        )

    rows = [
        [
            name.replace("_", " "),
            levels(s["tested"], s["unit"]),
            levels(s["use"], s["unit"]),
            distance(s["ranges_outside"]),
        ]
        for name, s in found["stresses"].items()
    ]
    rarer, longer = found["times_rarer_than_one_unit"], assessed.requirement.life / assessed.judgement.age_reached
    rows.append(
        [
            "fraction failed",
            f"1 in {data.units:,}",
            f"1 in {figure(1 / found['fraction_per_element'], 2)}",
            f"{figure(rarer, 2)} × rarer" if rarer > 1 else "within it",
        ]
    )
    ages = (f"{figure(age)} {data.time_unit}" for age in (found["age_reached"], assessed.requirement.life))
    rows.append(["equivalent age", *ages, f"{figure(longer, 2)} × longer" if longer > 1 else "within it"])
    return Block("How far outside the data?", ["quantity", "the test", "the requirement", "distance"], rows)


def mission_blocks(finding: Finding) -> list[Block]:
    assessed = record_of(finding)
    mission, fit = assessed.requirement.mission, assessed.judgement.fit
    if mission is None:
        return []
    exposure, model = mission.exposure, fit.model
    log_t50 = model.log_t50(model.values(fit.median), exposure.steps) + 0 * exposure.shares
    damage = exposure.shares * np.exp(log_t50.min() - log_t50)
    rows, steps = [], iter(range(len(damage)))
    for part, is_on in zip(mission.shares[:40], mission.is_on, strict=False):
        if not is_on:
            rows.append(["off", f"{100 * part:.3g}%", "none"])
            continue
        step = next(steps)
        condition = spoken(model, fit.data, {name: levels[step] for name, levels in exposure.steps.items()})
        rows.append([condition, f"{100 * part:.3g}%", share(damage[step] / damage.sum())])
    notes = ["The steps alternate throughout the life, in these proportions."]
    if mission.length and abs(mission.length / assessed.requirement.life - 1) > 0.01:
        notes.append(
            f"Their durations add up to {spoken_time(mission.length, fit.data.unit)}, and are scaled to "
            f"the required life."
        )
    whole = f"of the {fit.data.unit.kind}" if fit.data.unit.kind in COUNTED else "of the time"
    return [Block("Mission profile", ["condition", whole, "of the damage"], rows, notes)]


def criteria_blocks(result: Criteria) -> list[Block]:
    first, judgements, rows = record_of(next(iter(result.fits.values()))), record_of(result), []
    spread = first.model.distribution.family.spread
    for name, one in result.fits.items():
        figures = [record_of(one).at_use.get("t50"), record_of(one).at_use.get("t0.1"), one.parameters.get(spread)]
        rows.append(
            [name, f"{one.data.failures:,}", *(span(e.median, e.lower, e.upper) if e else "–" for e in figures)]
        )
        if judgement := judgements.get(name):
            rows[-1].append(f"{judgement.verdict} ({chance(judgement.probability, judgement.requirement.confidence)})")
    header = ["criterion", "failures", "t50", "t(0.1%)", spread, *(["verdict"] if judgements else [])]
    where = f"at {first.predict().condition}" if first.at_use else "(no use condition was given)"
    return [Block(f"Life in {first.data.time_unit} {where}", header, rows)]
