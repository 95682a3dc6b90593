"""A product's studies, drafted from a qualification summary that has a row to each test and lot."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayesrel.data.columns.headers import parse_header, role_by_name
from bayesrel.data.columns.table import Table
from bayesrel.data.files.loading import load_table
from bayesrel.data.files.one_test import labels_of, one_test
from bayesrel.data.lifedata import LifeData
from bayesrel.data.missions.logs import Log
from bayesrel.data.missions.options import OFF, REST, UseFileOptions
from bayesrel.data.missions.reader import read_mission
from bayesrel.data.options import ReadOptions, as_list
from bayesrel.data.reader import read_with
from bayesrel.errors import InputError, as_share
from bayesrel.laws.stresses import meaning, snake
from bayesrel.messages.parts import settings_in
from bayesrel.study.definition.toml_text import as_toml, relative
from bayesrel.text.blocks import plain
from bayesrel.text.words import counted, listed
from bayesrel.units.quantities import is_time

_NAMES_TESTS = re.compile(
    r"((stress|qual|qualification|reliability)_)?(test|stress)(_(name|item|type|code))?|abv|abbreviation"
)
_CUSTOMARY = "A customary value, not confirmed for this product"
MOST_TESTS = 30


@dataclass(frozen=True)
class KindOfTest:
    names: str  # a pattern for the words in a test's name
    preset: str
    constants: Mapping[str, float]
    time_unit: str = "h"


EARLY_LIFE = KindOfTest(r"elfr?|efr|early_life\w*|burn_in", "elfr", {"Ea": 0.7})
_OPERATING = KindOfTest(r"htol|htrb|htgb|htfb|hts?_?op|(operating|operation)_life\w*|life_test", "htol", {"Ea": 0.7})
_KINDS = (
    EARLY_LIFE,
    KindOfTest(r"thb|[ub]?hast|h3trb|hv_h3trb|ac|pct|th|thnb|autoclave|humidity\w*|85_85", "peck", {"Ea": 0.8, "n": 3}),
    KindOfTest(r"ptc|iol|power_(temperature_)?cycl\w+|intermittent\w*", "coffin-manson", {"n": 2.5}, "cycles"),
    KindOfTest(r"tct?|tmcl|ts|t_c|(temp|temperature|thermal)_(cycl\w+|shock)", "coffin-manson", {"n": 4}, "cycles"),
    KindOfTest(r"htsl?|storage\w*|bake", "htsl", {"Ea": 0.7}),
    _OPERATING,
)


@dataclass(frozen=True, eq=False)
class SummaryTest:
    name: str
    kind: KindOfTest
    options: dict[str, Any]  # under [data]
    data: LifeData

    def study(self, file: str, question: bool) -> str:
        """With a ``question`` it stands alone."""
        lines = [
            f"# One test of {plain(self.data.source)}.",
            f"title = {as_toml(self.name)}",
            f'model = "{self.kind.preset}"',
            "",
            "[data]",
            f"file = {as_toml(file)}",
            *(f"{key} = {as_toml(value)}" for key, value in self.options.items()),
            "",
            "[priors]  # EDIT: give your own, with their sources. A range, between = [LOW, HIGH], gives a probability.",
            *(
                f'{name} = {{ value = {value}, source = "{_CUSTOMARY}" }}'
                for name, value in self.kind.constants.items()
            ),
            "",
        ]
        if not question:
            limit = 'temperature = "175 C"' if self.kind.time_unit == "h" else 'temperature_swing = "215 K"'
            return "\n".join([*lines, "# [test_limits]  # to be told the shortest test within them", f"# {limit}", ""])
        asked = ["[use]  # EDIT", 'temperature = "55 C"', "", "[[requirement]]  # EDIT", 'life = "1 y"']
        return "\n".join([*lines, *asked, 'max_failed = "1000 ppm"', "confidence = 0.6", ""])


@dataclass(frozen=True, eq=False)
class Summary:
    file: Path
    tests: list[SummaryTest] = field(default_factory=list)
    left_out: dict[str, int] = field(default_factory=dict)  # the tests that have no law of ageing here, with rejects

    @property
    def of_the_product(self) -> list[SummaryTest]:
        """A test of early life does not claim to cover a whole life."""
        return [test for test in self.tests if test.kind is not EARLY_LIFE]

    @property
    def of_left_out(self) -> str:
        def named(name: str, rejects: int) -> str:
            return f'"{name}"' + f" ({counted(rejects, 'reject')})" * bool(rejects)

        unknown = [named(*one) for one in self.left_out.items()]
        early = [named(test.name, test.data.failures) for test in self.tests if test.kind is EARLY_LIFE]
        said = (
            [f"No law of ageing is known here for {listed(unknown)}, so the study says nothing of that."]
            if unknown
            else []
        )
        return " ".join(said + ([f"Early life, {listed(early)}, is no part of this verdict."] if early else []))

    def studies(self, path: Path, mission: Path | None = None, with_early_life: bool = True) -> dict[Path, str]:
        """The product's at this path, and each test's beside it."""
        own = {
            test: path.with_name(f"{path.stem}-{number}-{snake(test.name)[:30]}.toml")
            for number, test in enumerate(self.tests if with_early_life else self.of_the_product, 1)
        }
        texts = {file: test.study(relative(self.file, file), test.kind is EARLY_LIFE) for test, file in own.items()}
        return {path: "\n".join(self._product(path, own, mission)) + "\n"} | texts

    def _product(self, path: Path, own: Mapping[SummaryTest, Path], mission: Path | None) -> Iterator[str]:
        presets = {test.kind.preset for test in self.of_the_product}
        yield f"# Do the tests in {plain(self.file.name)} cover a mission?"
        yield "# Edit the parts marked EDIT, here and in each test's study."
        yield f"# Then run: bayesrel qualify {plain(path.name)}"
        yield from (f"# Early life has a study of its own: {own[one].name}" for one in own if one.kind is EARLY_LIFE)
        yield from (
            "",
            "format = 1",
            f"title = {as_toml(f'The tests of {self.file.name} against an example mission')}  # EDIT",
        )
        yield from ["", "[report]", f"notes = {as_toml(self.of_left_out)}"] * bool(self.of_left_out)
        yield from ("", "[use]  # EDIT: what holds in every step that does not give it")
        yield from ['humidity = "10%"  # at the part, while it is warm'] * ("peck" in presets)
        yield from ['temperature_swing = "76 K"', "cycles_per_day = 2"] * ("coffin-manson" in presets)
        if mission or presets - {"coffin-manson"}:
            yield from _mission(path, mission, presets)
        yield from ("", "[[requirement]]", 'life = "15 y"  # EDIT', "covers_mission = true")
        for test in self.of_the_product:
            yield from ("", "[[mechanism]]", f"name = {as_toml(test.name)}", f"study = {as_toml(own[test].name)}")


def _mission(path: Path, mission: Path | None, presets: Collection[str]) -> Iterator[str]:
    """A file's hours are never scaled. One with no hours of its own fills the life, until the user says otherwise."""
    rest = ["", "[[mission]]  # EDIT", 'duration = "rest"', "off = true"]
    rest += ['temperature = "32 C"'] * ("peck" in presets or "htsl" in presets) + ['humidity = "74%"'] * (
        "peck" in presets
    )
    if not mission:
        example = ['duration = "12000 h"', 'temperature = "87 C"  # or, in the place of both, file = "…"']
        yield from ["", "[[mission]]  # EDIT: this is an example, and not your customer's", *example, *rest]
        return
    yield from ("", "[[mission]]", f"file = {as_toml(relative(mission, path))}")
    found = read_mission(mission, UseFileOptions(gaps="hold"))
    steps = [] if isinstance(found, Log) else found.steps
    if any(step.get(OFF) or REST in step.values() for step in steps):
        return
    if steps and all(is_time(step.get("duration")) for step in steps):
        yield from rest
    elif steps and sum(as_share(step.get("share", 1)) for step in steps) < 0.995:
        yield from (line.replace("duration", "share") for line in rest)
    else:
        yield "# It is taken to fill the life. If it stands for the powered hours alone, give those, and the rest:"
        yield from (f"# {line}" for line in ['duration = "12000 h"', *rest[1:]])


def summary_in(file: Path, options: ReadOptions) -> Summary | None:
    """None unless a column names tests of more than one kind."""
    if options.only:
        return None
    try:
        table = load_table(file, options)
    except InputError:  # The reading of one test says why.
        return None
    for header in (text for text in table.cells if _NAMES_TESTS.fullmatch(parse_header(text).name)):
        kinds = {name: _kind_of(name) for name in dict.fromkeys(labels_of(table, header))}
        has_life_test = any(kind not in (None, EARLY_LIFE) for kind in kinds.values())
        if has_life_test and len({one and one.names for one in kinds.values()}) > 1 and len(kinds) <= MOST_TESTS:
            return _summary(file, table, options, header, kinds)
    return None


def _kind_of(name: str) -> KindOfTest | None:
    words = re.sub(r"(?<=[a-z])\d+$", "", snake(name.lower()))
    return next((kind for kind in _KINDS if re.search(rf"(^|_)({kind.names})(_|$)", words)), None)


def _summary(
    file: Path, table: Table, options: ReadOptions, header: str, kinds: Mapping[str, KindOfTest | None]
) -> Summary:
    stated = options.model_dump(exclude_defaults=True)
    tests = [_test(file, stated | {"only": {header: name}}, name, kind) for name, kind in kinds.items() if kind]
    tests = [test for test in tests if test.data.stresses]
    others = [name for name in kinds if name not in (test.name for test in tests)]
    return Summary(file, tests, {name or "rows with no name": _rejects(table, header, name) for name in others})


def _rejects(table: Table, header: str, name: str) -> int:
    """Of a test that may have no times or stresses, as far as they can be told."""
    with suppress(InputError):
        own = one_test(table, {header: name})
        counts = [text for text in own.cells if role_by_name(parse_header(text)) == "failures"]
        return sum(int(found[0]) for text in counts for cell in own.text(text) if (found := re.match(r"\d+", cell)))
    return 0


def _test(file: Path, options: dict[str, Any], name: str, kind: KindOfTest) -> SummaryTest:
    """A bias plays no part in a test whose law has none, and a bare duration is in the unit of its kind of test."""
    try:
        data = read_with(file, ReadOptions(**options))
    except InputError as error:
        if not any(one.name == "unit" and one.entry == "time" for one in settings_in(error.text)):
            raise InputError(f'The test "{name}": ' + error.text) from None
        options |= {"units": options.get("units", {}) | {"time": kind.time_unit}}
        data = read_with(file, ReadOptions(**options))
    biases = [one.header for key, one in data.stresses.items() if meaning(key, one.unit) in ("voltage", "current")]
    if biases and kind not in (_OPERATING, EARLY_LIFE):
        options |= {"ignore": [*as_list(options.get("ignore")), *biases]}
    return SummaryTest(name, kind, options, data)
