import sys
from typing import Annotated, Any

import bayesrel as br
from bayesrel.cli import options as o
from bayesrel.cli.output import check_outputs, show
from bayesrel.errors import InputError, as_share
from bayesrel.messages.option_names import OPTIONS
from bayesrel.messages.parts import Level, Text, joined, settings_in
from bayesrel.text.words import listed

_OWN_OPTIONS = ("use", "life", "max_failed")  # of those that a message may name


def predict(
    file: o.SavedFit,
    use: o.Use = None,
    mission: o.Mission = None,
    mission_option: o.MissionOptions = None,
    life: Annotated[
        str | None, o.option("--life", "TIME", "With --max-failed: give the probability, as in 10y.")
    ] = None,
    max_failed: Annotated[float | None, o.option("--max-failed", "F", "The fraction allowed to fail by then.")] = None,
    percentile: Annotated[
        list[str] | None,
        o.option("--percentile", "P", "Also the time by which P per cent fail: 10, or 5ppm. Repeat it."),
    ] = None,
    elements: Annotated[
        float | None, o.option("--elements", "N", "For a part that fails with the first of N units.")
    ] = None,
    report: o.Report = None,
    as_json: o.Json = False,
) -> None:
    """Predict life at a use condition from a saved fit, without sampling again.

    \b
    Example:
      bayesrel predict fit.nc --use temperature=85C
      bayesrel predict fit.nc --mission histogram.csv
      bayesrel predict fit.nc --life 10y --max-failed 0.1% --percentile 10 --elements 1000
    """
    check_outputs([report], [file, *filter(None, [mission])])
    fit = br.load(file)
    condition: dict[str, Any] = (o.pairs("--use", use) or fit.use) | (
        {} if elements is None else {"elements": str(elements)}
    )
    if steps := o.mission_in(mission, mission_option):
        condition["mission"] = steps
    percentiles = [_as_fraction(text) for text in percentile or []]
    try:
        result = fit.with_use(life=life, max_failed=max_failed, percentiles=percentiles, **condition)
        show(result, as_json, report)
    except InputError as error:
        sentences = _with_use_flags(error.text), _new_fit_note(error.text)
        raise InputError(joined(filter(None, sentences), " ")) from None
    if note := _new_fit_note(joined(caveat.text for caveat in result.warnings)):
        print(note, file=sys.stderr)


def _with_use_flags(message: Text) -> Text:
    """The message with --use before each level that it asks for."""
    return joined("--use " + part if isinstance(part, Level) else part for part in joined([message]).parts)


def _new_fit_note(message: Text) -> str:
    """A sentence on the cures in the message that this command cannot apply. Empty if there are none."""
    names = [one.name for one in settings_in(message) if one.name not in _OWN_OPTIONS]
    flags = dict.fromkeys(flag for name in names if (flag := OPTIONS[name].flag))
    if not flags:
        return ""
    return f"To give {listed(flags)}, make a new fit: `bayesrel predict` cannot change a saved one."


def _as_fraction(text: str) -> float:
    """A bare number is in per cent, as in t0.1 and B10."""
    value = as_share(text if text.strip()[-1:].isalpha() or "%" in text else f"{text}%")
    if isinstance(value, str) or not 0 < value < 1:
        raise InputError(f'--percentile takes per cent between 0 and 100, as in 10 or 0.1, not "{text}".')
    return value
