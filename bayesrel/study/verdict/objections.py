"""The words for the alternatives that had to pass too, and did not."""

from collections.abc import Mapping

from bayesrel.study.verdict.analysis import Alternative, Objection
from bayesrel.text.words import listed


def objections(failing: Mapping[Alternative, str]) -> list[str]:
    """One clause to each objection. With each alternative comes why it could not be judged, if that is so."""
    raised: dict[Objection, dict[str, str]] = {}
    for alternative, unjudged in failing.items():
        if alternative.parent not in failing:  # If one fails by itself, its combinations add nothing.
            objection = alternative.objection or Objection(f"{alternative.name} is plausible too", "would not pass")
            raised.setdefault(objection, {})[alternative.name] = unjudged
    return [_clause(objection, names) for objection, names in raised.items()]


def _clause(objection: Objection, unjudged: Mapping[str, str]) -> str:
    judged = [name for name, why in unjudged.items() if not why]
    if objection.failure:
        failure = objection.failure if judged else f"the refit that must pass too {next(iter(unjudged.values()))}"
        return f"{objection.premise}, and {failure}"
    failures = [f"{name} {why}" for name, why in unjudged.items() if why]
    if judged:
        failures.insert(0, f"{listed(judged)} {'fits' if len(judged) == 1 else 'fit'}, and would not pass")
    return f"{objection.premise} ({'; '.join(failures)})"
