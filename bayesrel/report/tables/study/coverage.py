"""Is each test enough for the mission? The customary table, and what that cannot say."""

from collections.abc import Mapping
from typing import Any

from bayesrel.report.tables.time_on_test import Times, length_of, levels_of, other_tests, tipping_of, what_is_not_shown
from bayesrel.specification.model import LifeModel
from bayesrel.specification.priors.parameters import OF_LAWS, Parameter
from bayesrel.specification.priors.statements import UNSOURCED
from bayesrel.study.product.finding_record import ProductFindingRecord
from bayesrel.study.results.finding_record import FindingRecord
from bayesrel.study.verdict.rule import FAIL, PASS
from bayesrel.text.blocks import Block
from bayesrel.text.numbers import (
    FRACTION,
    chance,
    figure,
    percent,
    rounded_up,
    share,
    shown,
    whole_number,
)
from bayesrel.text.words import counted

TITLE = "Is the test enough for the mission?"
_FORMS = {"arrhenius": "Arrhenius", "eyring": "Eyring", "frequency": "power", "sqrt": "square root"}


def tests_of(found: FindingRecord | ProductFindingRecord) -> dict[str, FindingRecord]:
    """By their names. That of a study of one mechanism is empty."""
    return dict(found.parts) if isinstance(found, ProductFindingRecord) else {"": found}


def _at(time: Times) -> str:
    return ", ".join(levels_of(time)) or "as in use"


def _law_of(model: LifeModel, time: Times | None) -> str:
    def constant(name: str) -> str:
        values = time["coefficients"] if time else {}
        return f", {name.partition('_')[0]} {values[name]:.3g} {model[name].unit}".rstrip() if name in values else ""

    credited = [law for law in model.laws if law.axis and law not in model.without_credit]
    return "; ".join(_FORMS.get(law.form, law.form) + constant(law.coefficient) for law in credited) or "none"


def _is_enough(found: FindingRecord) -> str:
    judgement, time = found.judgement, found.test_time
    if rejects := judgement.fit.data.failures:
        return f"no: {counted(rejects, 'reject')}"
    if found.requirement.covers_mission:
        return {PASS: "yes", FAIL: "no"}.get(judgement.verdict, "not shown")
    sure, probability = found.requirement.confidence, time["probability"] if time else 0.0
    return "yes" if probability >= sure else "no" if probability <= 1 - sure else "not shown"


def coverage_blocks(found: FindingRecord | ProductFindingRecord) -> list[Block]:
    """Where that is the requirement; and beside any other, for the tests that had no reject."""
    covers = found.requirement.covers_mission
    tests = {
        name: one for name, one in tests_of(found).items() if covers or (one.test_time and not one.test_time["rejects"])
    }
    if not tests or not any(one.judgement.fit.model.axes for one in tests.values()):
        return []
    rows, is_named = [], any(tests)
    for name, one in tests.items():
        time, cells = one.test_time, ["several", "–", "–", "–"]
        if time:
            lengths = (length_of(time[key], time["unit"]) for key in ("required", "performed"))
            cells = [_at(time), figure(time["acceleration_factor"]), *lengths]
        rows.append([*[name] * is_named, cells[0], _law_of(one.judgement.fit.model, time), *cells[1:], _is_enough(one)])
    header = [*["test"] * is_named, "condition", "law and constants", "acceleration factor", "required", "performed"]
    notes = ["A test with several conditions is judged by the age in use that nine of its ten survivors reached."]
    notes = notes * any(one.test_time is None for one in tests.values())
    notes += [f"These figures are for the harshest users{_whose(tests)}."] * (
        len(next(iter(tests.values())).requirement.use.stated) > 1 or bool(_whose(tests))
    )
    sources = (p.prior.source.rstrip(".") for one in tests.values() for p in _stated_constants(one))
    notes += [f"The constants' sources: {'; '.join(given)}."] if (given := dict.fromkeys(filter(None, sources))) else []
    title = TITLE.replace("the test", "each test") if len(tests) > 1 else TITLE
    return [Block(title, [*header, "enough?"], rows, notes)]


def _stated_constants(found: FindingRecord) -> list[Parameter]:
    of_laws = (p for p in found.judgement.fit.model.parameters if p.role in OF_LAWS)
    return [p for p in of_laws if p.prior.stated and not p.prior.gives_no_credit and p.prior.source != UNSOURCED]


def _whose(tests: Mapping[str, FindingRecord]) -> str:
    names = list(dict.fromkeys(filter(None, (one.requirement.use.told.name for one in tests.values()))))
    return f" ({'; '.join(names)})" if names else ""


def margin_blocks(found: FindingRecord | ProductFindingRecord) -> list[Block]:
    """How sure that is, what the tests do not show, and which other tests would do."""
    tests = {name: (one, one.test_time) for name, one in tests_of(found).items() if one.test_time}
    tests = {
        name: pair
        for name, pair in tests.items()
        if found.requirement.covers_mission or pair[0].requirement.test_limits
    }
    if not tests:
        return []
    sure, is_named = percent(found.requirement.confidence), any(tests)
    rows = [
        [
            *[name] * is_named,
            chance(time["probability"], found.requirement.confidence) if _is_ranged(one) else "constants fixed",
            tipping_of(time, {key: one.judgement.fit.model[key].unit for key in time["tipping"]}),
            length_of(time["shortest"], time["unit"]),
            whole_number(time["units"]),
            shown(share(rounded_up(bound, 2)), bound, unit=FRACTION) if (bound := time["fraction_bound"]) else "–",
        ]
        for name, (one, time) in tests.items()
    ]
    header = ["chance that it is long enough", "just long enough at", f"shortest test, {sure} sure", "units"]
    notes = [what_is_not_shown([time for _, time in tests.values()], sure)]
    notes += [f"{name}: " * is_named + text for name, (_, time) in tests.items() if (text := other_tests(time))]
    return [
        Block(
            "How sure is that?",
            [*["test"] * is_named, *header, f"failures, at most, {sure} sure"],
            rows,
            list(filter(None, notes)),
        )
    ]


def _is_ranged(found: FindingRecord) -> bool:
    model = found.judgement.fit.model
    return found.requirement.allows_for_error or any(p.role in OF_LAWS for p in model.free)


def coverage_in_brief(found: Mapping[str, Any]) -> str:
    """``found`` has each test's judgement."""
    if len(found) > 1:
        return f"{sum(one.verdict == PASS for one in found.values())} of {len(found)} tests are enough"
    (judgement,) = found.values()
    if rejects := judgement.fit.data.failures:
        return counted(rejects, "reject")
    if judgement.faults:
        return "not shown"
    return "the test is long enough" if judgement.margin >= 1 else "the test is too short"
