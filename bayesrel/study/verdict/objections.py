"""The words for the alternatives that had to pass too, and did not."""

from collections.abc import Mapping
from dataclasses import replace

from bayesrel.messages.parts import Text, joined
from bayesrel.study.verdict.analysis import Alternative, Objection
from bayesrel.text.words import listed


def objections(failing: Mapping[Alternative, str]) -> list[Text]:
    """One clause to each objection. With each alternative comes why it could not be judged, if that is so."""
    raised: dict[Objection, dict[Text, str]] = {}
    names = {alternative.name for alternative in failing}
    for alternative, unjudged in failing.items():
        objection = alternative.objection or Objection(f"{alternative.name} is plausible too", "would not pass")
        # If one of its two parts fails by itself, a combination adds nothing. The laws are always named.
        if alternative.parent in failing or (objection.failure and alternative.added in names):
            continue
        if objection.failure and alternative.added:
            objection = replace(objection, failure=f"{objection.failure} together with {alternative.added}")
        raised.setdefault(objection, {})[alternative.in_a_message] = unjudged
    return [_clause(objection, names) for objection, names in raised.items()]


def _clause(objection: Objection, unjudged: Mapping[Text, str]) -> Text:
    judged = [name for name, why in unjudged.items() if not why]
    if objection.failure:
        failure = objection.failure if judged else f"the refit that must pass too {next(iter(unjudged.values()))}"
        return objection.premise + f", and {failure}"
    failures = [name + f" {why}" for name, why in unjudged.items() if why]
    if judged:
        failures.insert(0, listed(judged) + f" {'fits' if len(judged) == 1 else 'fit'}, and would not pass")
    return objection.premise + " (" + joined(failures, "; ") + ")"
