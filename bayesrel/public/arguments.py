"""A clear error for a call of a public function with an unknown keyword, or with a value of the wrong type."""

import functools
import inspect
import numbers
import os
import types
import typing
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ParamSpec, TypeVar

from bayesrel.errors import InputError, suggestion
from bayesrel.messages.option_names import OPTIONS

P = ParamSpec("P")
R = TypeVar("R")
_TUNED = "The sampler tunes itself, and runs again with smaller steps if it must."
_OF_PYMC = {
    "chains": "It always runs four chains, of draws each.",
    "cores": "It uses every core.",
    "tune": _TUNED,
    "target_accept": _TUNED,
    "random_seed": "Write seed.",
    "progressbar": "Write progress.",
}
_HOMES = {
    "data": "to br.read, whose result then takes the place of the table",
    "fit": "to br.fit, which takes the table itself",
    "by": "to br.fit_groups",
}
_NUMBERS: dict[type, type] = {int: numbers.Integral, float: numbers.Real}
_WORDS: dict[Any, str] = {
    str: "text",
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    os.PathLike: "a path",
    Mapping: "a dict",
    Sequence: "a list",
}


def explains_misuse(function: Callable[P, R]) -> Callable[P, R]:
    """The types are looked at only after a call has failed, so whatever can stand in for one still does."""

    @functools.wraps(function)
    def called(*arguments: P.args, **keywords: P.kwargs) -> R:
        try:
            return function(*arguments, **keywords)
        except InputError:
            raise
        except (TypeError, AttributeError, ValueError, LookupError):
            if fault := _misuse(function, arguments, keywords):
                raise InputError(fault) from None
            raise

    return called


def _misuse(function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any]) -> str:
    signature, name = inspect.signature(function), function.__name__
    try:
        given = signature.bind(*arguments, **keywords).arguments
    except TypeError as error:
        known = [key for key in signature.parameters if key != "self"]
        if unknown := [key for key in keywords if key not in known and repr(key) in str(error)]:
            return f'{name} has no keyword "{unknown[0]}". {_cure(unknown[0], known)}'
        return f"{name} cannot be called so: {error}. It takes {', '.join(known)}."
    for key, value in given.items():
        kind = signature.parameters[key].annotation
        if kind is not inspect.Parameter.empty and not _is_a(value, kind):
            wanted = " or ".join(dict.fromkeys(filter(None, map(_in_words, _alternatives(kind)))))
            return f"The {key} of {name} must be {wanted}. This {type(value).__name__} is not."
    return ""


def _cure(keyword: str, known: Sequence[str]) -> str:
    if keyword in _OF_PYMC and "draws" in known:
        return _OF_PYMC[keyword]
    sections = (option.section or keyword for option in OPTIONS.values() if option.keyword == keyword)
    homes = [_HOMES[section] for section in sections if section in _HOMES]
    if longer := [one for one in known if one.startswith(keyword)]:
        return f"Write {longer[0]}."
    return f"It belongs {' or '.join(homes)}." if homes else suggestion(keyword, known)


def _alternatives(kind: Any) -> Iterable[Any]:
    return typing.get_args(kind) if typing.get_origin(kind) in (typing.Union, types.UnionType) else [kind]


def _is_a(value: Any, kind: Any) -> bool:
    def is_one(one: Any) -> bool:
        origin, inner = typing.get_origin(one) or one, typing.get_args(one)
        if origin is Any or not isinstance(origin, type):
            return True
        if not issubclass(type(value), _NUMBERS.get(origin, origin)):
            return False
        if origin is Mapping and inner:
            return all(_is_a(key, inner[0]) and _is_a(entry, inner[1]) for key, entry in value.items())
        return origin is not Sequence or not inner or all(_is_a(entry, inner[0]) for entry in value)

    return any(map(is_one, _alternatives(kind)))


def _in_words(kind: Any) -> str:
    origin = typing.get_origin(kind) or kind
    if origin is Sequence and typing.get_args(kind) == (str,):
        return "a list of texts"
    return "" if origin is type(None) else _WORDS.get(origin) or f"a {getattr(origin, '__name__', origin)}"
