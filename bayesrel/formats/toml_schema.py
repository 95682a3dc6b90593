"""Reading a TOML file against a schema, with errors that name the place and the cure."""

import re
import tomllib
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError

from bayesrel.errors import InputError, as_share, suggestion
from bayesrel.messages.parts import BadValue, InStudy, Text, Under, joined
from bayesrel.system.files import PathLike, read_bytes

LARGEST_FILE = 2**20
Fraction = Annotated[float, BeforeValidator(as_share)]  # 0.001, or "0.1%"


def without_fit(given: Any) -> Any:
    """The number in a rate such as "10 FIT". All else is left as it is."""
    found = isinstance(given, str) and re.fullmatch(r" *(\d{1,3}(?:,\d{3})+|\S+?) *FITs? *", given, re.I)
    return re.sub(r",(?=\d{3}\b)", "", found[1]) if found else given


Rate = Annotated[float, BeforeValidator(without_fit)]  # 10, or "10 FIT"


class Section(BaseModel):
    """A TOML table that takes no unknown key."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
    home_of_top_keys: ClassVar[str] = "at the top, above the first line in brackets"  # for one that is found in it


S = TypeVar("S", bound=Section)


def decoded_toml(content: bytes) -> str:
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        return content.decode("cp1252", errors="replace")


def read_toml(path: PathLike) -> tuple[str, dict[str, Any]]:
    """The file's text and its content."""
    text = decoded_toml(read_bytes(path, LARGEST_FILE))
    try:
        return text, tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f'{Path(path).name} is not valid TOML: {error}. Text and quantities go in straight quotes, as in "105 C".'
        ) from None


def validated(schema: type[S], content: Any, place: str) -> S:
    """The content as a section. ``place`` heads any error: the file's name, or such as "The options of read"."""
    try:
        return schema.model_validate(content)
    except ValidationError as failure:
        # A mistyped key is also a missing one, and the typo is the cause.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    path, section = _locate(schema, error["loc"])
    *parents, key = path or [""]
    is_table_for_text = error["type"] == "string_type" and isinstance(error["input"], Mapping)
    if error["type"] == "extra_forbidden":
        homes = _homes_of(key, schema, section)
        cure = "It belongs " + joined(homes, " or ") + "." if homes else suggestion(key, section.model_fields)
        fault: Text = f'there is no key "{key}". ' + cure
    elif error["type"] == "missing":
        fault = f'the key "{key}" is missing. Add it.'
    elif is_table_for_text and parents and key in schema.model_fields:
        fault = f"{key} cannot be a table here. It belongs {section.home_of_top_keys}."
    else:
        fault = _bad_value(key, error)
    raise InputError(InStudy(fault, place, f"[{' '.join(parents)}]" if parents else ""))


def from_keywords(schema: type[S], arguments: Mapping[str, Any], function: str) -> S:
    """The section whose keys are also keywords of a function. ``arguments`` are that function's ``locals()``."""
    given = {key: arguments[key] for key in schema.model_fields if arguments[key] is not None}
    return validated(schema, given, f"The options of {function}")


def _bad_value(key: str, error: Mapping[str, Any]) -> BadValue:
    given = error["input"]
    if error["type"] == "string_type" and key in ("life", "start"):
        sentence = f'{key} = {given} has no unit. Write it in quotes with one, such as "10 y".'
        return BadValue(sentence, key, str(given), "unit")
    expected = error["msg"].replace("Input should", "It should").split(" or instance of")[0].split(", unable to")[0]
    sentence = f"{key} cannot be {given!r}. {expected}."
    return BadValue(sentence, key, str(given), "number" if error["type"] == "float_parsing" else "other")


def _homes_of(key: str, schema: type[Section], found_in: type[Section]) -> list[Text]:
    """The places of the file that do have this key."""
    homes: list[Text] = [found_in.home_of_top_keys] if key in schema.model_fields else []
    for name, field in schema.model_fields.items():
        if (section := _section_in(field.annotation)) and key in section.model_fields:
            homes.append(Under(name))
    return homes


def has_key(schema: type[Section], keys: tuple[str, ...]) -> bool:
    """Whether each of these keys is known in the table that the one before it names."""
    path, section = _locate(schema, keys)
    return path[-1] in section.model_fields


def _locate(schema: type[Section], location: tuple[Any, ...]) -> tuple[list[str], type[Section]]:
    """The keys that lead to an error, and the section that holds the last one."""
    path: list[str] = []
    holder = schema
    inner: type[Section] | None = schema
    for step in location:
        if isinstance(step, int):
            path[-1] += f" {step + 1}"
        elif inner is not None:
            holder = inner
            path.append(step)
            field = holder.model_fields.get(step)
            inner = _section_in(field.annotation) if field else None
    return path, holder


def _section_in(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)
