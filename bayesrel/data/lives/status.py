"""Which units failed. Tools disagree on what 0 and 1 mean, so a code is never guessed without evidence."""

import re

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import SAYS_FAILED, SAYS_LIFE, SAYS_MODE, SAYS_OUTCOME, SAYS_SURVIVED, Header
from bayesrel.data.columns.roles import Columns
from bayesrel.data.columns.table import MISSING, StatusCode, Table, as_text
from bayesrel.data.options import ALL_FAILED, ReadOptions, as_list
from bayesrel.errors import InputError
from bayesrel.laws.stresses import snake
from bayesrel.messages.parts import Column, Place, Setting, blank
from bayesrel.numerics.arrays import Array, greatest_in_groups

FAILED, SURVIVED, LEFT, INTERVAL = range(4)
MEANINGS = ("failed", "survived", "failed by then", "failed between the times")
_WORDS = {
    FAILED: (
        "f fail failed failure fails dead died broken event exact observed uncensored open short ng "
        "ausfall ausgefallen defekt"
    ),
    SURVIVED: (
        "s c p censored cens censor right right_censored suspended suspension susp survived survivor surviving alive "
        "pass passed ok good running working operating removed withdrawn unfailed not_failed no_fail no_failure "
        "runout run_out"
    ),
    LEFT: "left left_censored leftcensored",
    INTERVAL: "interval interval_censored intervalcensored",
}
WORDS = {word: state for state, words in _WORDS.items() for word in words.split()}
TRUTHS = dict.fromkeys(["1", "true", "t", "yes", "y", "ja", "wahr"], True) | dict.fromkeys(
    ["0", "false", "f", "no", "n", "nein", "falsch"], False
)
_IF_ALL_FAILED = "; if every unit failed, give " + ALL_FAILED + "."
_OF_MODES = re.compile(r"mode|cause|mechanism|reason|site|location|signature|symptom|defect|kind|type|origin")


def code_settings(unknown: Array) -> tuple[Setting, Setting]:
    """The options for a failure's code and a survivor's, each with the first of these codes as its likely value."""
    choices = tuple(filter(None, unknown[:1]))
    return Setting("failed", choices=choices), Setting("survived", choices=choices)


def token(text: str) -> str:
    whole = re.fullmatch(r"(-?\d+)(?:[.,]0*)?", text)
    return whole[1] if whole else snake(text) or text


def at_last_time(time: Array, cell: Array, slack: float = 1e-3) -> Array:
    """Units that are taken off together seldom show quite the same time."""
    last = greatest_in_groups(time, cell, cell.max() + 1)
    return time >= last[cell] * (1 - slack)


def looks_inverted(states: Array, time: Array, cell: Array, count: Array, least_tied: int = 1) -> bool:
    """Whether the failures crowd at the end of their cells, as survivors would, while survivors leave earlier."""
    failed, alive, last = states == FAILED, states == SURVIVED, at_last_time(time, cell, slack=0.02)
    at_end = failed & last & (np.bincount(cell, count * (failed & last))[cell] >= least_tied)
    failures, ending, early = (count[rows].sum() for rows in (failed, at_end, alive & ~last))
    if least_tied == 1 and ending == failures > 1:
        return bool(early)
    # A few units may truly have left early.
    tied = at_end & (np.bincount(cell, count * at_end)[cell] > 1)
    return bool(count[tied].sum() >= max(3, 0.6 * failures) and early > 0.75 * count[alive].sum())


def unnamed_status(table: Table, columns: Columns, options: ReadOptions, marked: bool) -> Header | None:
    """A column of status words is the status, whatever its header. One of 0 and 1 might be.

    ``marked`` says that the times themselves show some survivors.
    """
    if as_list(options.failed) == ["all"]:
        return None
    stated = {token(code) for code in (*as_list(options.failed), *as_list(options.survived))}
    codes = {
        header: {token(text) for text in as_text(pd.unique(table.cells[header.text])[:20])}
        for header in columns.all(None)
    }
    found = []
    for header, words in codes.items():
        known = words <= set(WORDS) and set(map(WORDS.get, words)) != {SURVIVED}
        # Beside marks on the times, lots named C and F are no status.
        if (known and not (marked and max(map(len, words)) == 1)) or (stated and stated <= words and len(words) < 20):
            found.append(header)
    # Modes such as "open" are status words too, but they say nothing of survivors.
    telling = [header for header in found if "status" in header.words or SURVIVED in map(WORDS.get, codes[header])]
    telling = telling or [header for header in found if SAYS_OUTCOME.search(header.name)][:1]
    if found:
        for header in telling or found[:1]:
            columns.assign(header, "status")
        return columns.one("status")
    for header, words in () if marked else codes.items():
        if _names_modes(header, words):
            return columns.assign(header, "status")
    for header, words in () if marked else codes.items():
        if words & set(WORDS) - set("scpf") or (len(words) > 1 and words <= set(TRUTHS) | {""}):
            raise InputError(
                Place(table.source)
                + " has no status column, unless it is "
                + Column(header.text)
                + ". If so, give "
                + Setting("column", header.text, "status")
                + _IF_ALL_FAILED
            )
    for header, words in () if marked or stated else codes.items():
        if len(words) == 2 and SAYS_OUTCOME.search(header.name) and not _OF_MODES.search(header.name):
            first, second = (Setting("failed", text) for text in sorted(set(table.text(header.text)))[:2])
            raise InputError(
                table.place(header.text)
                + " seems to say which units failed, in codes that are not known. Give "
                + first
                + " or "
                + second
                + ", whichever marks a failure"
                + _IF_ALL_FAILED
            )
    if stated:
        raise InputError(
            f"Status codes were given, but {table.source} has no status column. Name it with "
            + blank("column", "HEADER", "status")
            + "."
        )
    return None


def _names_modes(header: Header, words: set[str]) -> bool:
    """Whether the column gives each failure's mode, and says of the other units that they survived."""
    says_survived = any(WORDS.get(word) == SURVIVED and len(word) > 1 for word in words)
    return bool(SAYS_MODE.search(header.name)) and says_survived and not words & MISSING


def read_status(table: Table, header: Header, options: ReadOptions, time: Array, cell: Array, count: Array) -> Array:
    """Each row's state. The reading goes into the table's notes, with the counts."""
    is_guess = False
    codes, texts = pd.factorize(table.text(header.text))
    tokens = [token(text) for text in texts]
    stated = {
        token(code): state
        for state, given in ((FAILED, options.failed), (SURVIVED, options.survived))
        for code in as_list(given)
    }
    if {token(code) for code in as_list(options.failed)} & {token(code) for code in as_list(options.survived)}:
        raise InputError("One code is given for both failed and survived. Give it once.")
    if stated:
        # "Left" is a failure too, but saying so does not give it a time.
        meanings = WORDS | {word: state for word, state in stated.items() if WORDS.get(word) not in (LEFT, INTERVAL)}
        # One side settles the other only where a single code is left, so that a typo is still caught.
        others = set(tokens) - set(stated) - (set() if set(tokens) <= set(TRUTHS) else set(WORDS))
        if (
            len(others) == 1
            and len(set(stated.values())) == 1
            and (set(tokens) & set(stated) or set(stated) | others <= set(TRUTHS))
        ):
            meanings[others.pop()] = FAILED + SURVIVED - next(iter(stated.values()))
        elif SAYS_MODE.search(header.name) and set(stated.values()) == {SURVIVED}:
            meanings |= dict.fromkeys(others - MISSING, FAILED)
    elif _names_modes(header, set(tokens)):
        meanings = dict.fromkeys(tokens, FAILED) | WORDS
        _refuse_mode_at_end(table, header, np.array([word not in WORDS for word in tokens]), codes, time, cell, count)
    elif set(tokens) - {""} <= set(TRUTHS) and set(tokens) - {"", "f"}:
        truth = np.array([TRUTHS.get(word, False) for word in tokens])[codes]
        failure = _failure_by_header(header)
        if is_guess := failure is None:
            failure = _failure_by_times(table, header, truth, at_last_time(time, cell), count)
        meanings = {word: FAILED if value == failure else SURVIVED for word, value in TRUTHS.items()}
    else:
        meanings = WORDS
    states = np.array([meanings.get(word, -1) for word in tokens])
    failed, survived = code_settings(texts[states < 0])
    table.refuse(
        header.text,
        states[codes] < 0,
        'is not a known status. Write "failed", "censored", "left" or "interval"; or name each code of a failure at '
        "the row's time with " + failed + ", and each of a survivor with " + survived + ".",
    )
    totals = np.bincount(codes, count)
    told = [
        StatusCode(header.text, text, MEANINGS[state], total)
        for text, state, total in zip(texts[:8], states, totals, strict=False)
    ]
    table.status_codes.extend(told)
    table.note(header.text, "status: " + ", ".join(f'"{one.text}" {one.meaning} ({one.units:,.0f})' for one in told))
    if is_guess:
        dead, alive = (texts[np.argmax(states == state)] for state in (FAILED, SURVIVED))
        guess = f'"{dead}" is taken as failed, since "{alive}" stands only at the end of each cell\'s test'
        table.note(header.text, f"a guess, as its header does not tell: {guess}")
    return states[codes]


def _refuse_mode_at_end(
    table: Table, header: Header, is_mode: Array, codes: Array, time: Array, cell: Array, count: Array
) -> None:
    """A word that only the last units have, such as "end of test", is no way to fail."""
    earlier = np.bincount(codes, ~at_last_time(time, cell)) > 0
    wrong = (is_mode & ~earlier & (np.bincount(codes, count) > 1))[codes]
    failed, survived = code_settings(table.text(header.text)[wrong])
    table.refuse(
        header.text,
        wrong,
        "could be a failure mode, but it comes only at the end of the test. Name each code of a survivor with "
        + survived
        + ", or of a failure with "
        + failed
        + ".",
    )


def none_failed_is_doubtful(table: Table, status: Header, life: Header, states: Array, time: Array) -> bool:
    """Whether a numeric code makes survivors of all units, although their times scatter as those of failures do."""
    is_coded = token(table.text(status.text)[0]) in ("0", "1")
    could_be_inverted = status.name.startswith("cens") or re.fullmatch(SAYS_LIFE, life.name)
    is_scattered = len(np.unique(time)) >= max(4, 0.6 * len(time)) and np.ptp(time) > 0.2 * time.max()
    return bool((states == SURVIVED).all() and is_coded and could_be_inverted and is_scattered)


def _failure_by_header(header: Header) -> bool | None:
    """Whether 1, or yes, is a failure; None if the header does not say."""
    says = (
        True if re.fullmatch(SAYS_FAILED, header.name) else False if re.fullmatch(SAYS_SURVIVED, header.name) else None
    )
    legend = re.findall(r"\b([01]) *[=:] *([a-z]+(?: fail\w*)?)", header.text.lower())
    for code, word in ((code, snake(words)) for code, words in legend):
        if WORDS.get(word) in (FAILED, SURVIVED):
            return (code == "1") == (WORDS[word] == FAILED)
        if word in TRUTHS and says is not None:
            return (code == "1") == (TRUTHS[word] == says)
    return None if legend else says


def _failure_by_times(table: Table, header: Header, truth: Array, last: Array, count: Array) -> bool:
    """The same, since survivors sit at each cell's last time."""
    for survivor in (True, False):
        group = truth == survivor
        if count[group].sum() > 1 and last[group].all() and not last[~group].all():
            return not survivor
    one, zero = Setting("failed", "1"), Setting("failed", "0")
    cure = "Give " + one + " if 1 marks a failure, as in R, or " + zero + " if 1 marks a survivor, as in JMP."
    raise InputError(
        table.place(header.text) + ": neither its header nor the times show which code is a failure. " + cure
    )
