"""Which units failed. Tools disagree on what 0 and 1 mean, so a code is never guessed without evidence."""

import re

import numpy as np
import pandas as pd

from bayesrel.arrays import Array
from bayesrel.data.columns import SAYS_FAILED, SAYS_SURVIVED, Header
from bayesrel.data.options import ReadOptions, as_list
from bayesrel.data.table import Table
from bayesrel.errors import InputError
from bayesrel.laws.stresses import snake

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
    LEFT: "left left_censored",
    INTERVAL: "interval interval_censored",
}
WORDS = {word: state for state, words in _WORDS.items() for word in words.split()}
TRUTHS = dict.fromkeys(["1", "true", "t", "yes", "y", "ja", "wahr"], True) | dict.fromkeys(
    ["0", "false", "f", "no", "n", "nein", "falsch"], False
)


def token(text: str) -> str:
    whole = re.fullmatch(r"(-?\d+)(?:[.,]0*)?", text)
    return whole[1] if whole else snake(text) or text


def at_last_time(time: Array, cell: Array) -> Array:
    last = np.zeros(cell.max() + 1)
    np.maximum.at(last, cell, time)
    return time >= last[cell] * (1 - 1e-9)


def read_status(table: Table, header: Header, options: ReadOptions, time: Array, cell: Array, count: Array) -> Array:
    """Each row's state. The reading goes into the table's notes, with the counts."""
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
        meanings = WORDS | stated
        # One side settles the other only where a single code is left, so that a typo is still caught.
        others = set(tokens) - set(stated) - (set() if set(tokens) <= set(TRUTHS) else set(WORDS))
        if (
            len(others) == 1
            and len(set(stated.values())) == 1
            and (set(tokens) & set(stated) or set(stated) | others <= set(TRUTHS))
        ):
            meanings[others.pop()] = FAILED + SURVIVED - next(iter(stated.values()))
    elif set(tokens) - {""} <= set(TRUTHS) and set(tokens) - {"", "f"}:
        truth = np.array([TRUTHS.get(word, False) for word in tokens])[codes]
        failure = _truth_of_failure(table, header, truth, at_last_time(time, cell), count)
        meanings = {word: FAILED if value == failure else SURVIVED for word, value in TRUTHS.items()}
    else:
        meanings = WORDS
    states = np.array([meanings.get(word, -1) for word in tokens])
    table.refuse(
        header.text,
        states[codes] < 0,
        'is not a known status. Write "failed" or "censored", or name the codes with --failed and --survived.',
    )
    totals = np.bincount(codes, count)
    told = [
        f'"{text}" {MEANINGS[state]} ({total:,.0f})' for text, state, total in zip(texts, states, totals, strict=True)
    ]
    table.notes.append((header.text, "status: " + ", ".join(told[:8])))
    return states[codes]


def _truth_of_failure(table: Table, header: Header, truth: Array, last: Array, count: Array) -> bool:
    """Whether 1, or yes, is a failure: by the header, or else because survivors sit at each cell's last time."""
    says = re.search(r"\b([01]) *= *([a-z]+)", header.text.lower())
    if says and WORDS.get(says[2]) in (FAILED, SURVIVED):
        return (says[1] == "1") == (WORDS[says[2]] == FAILED)
    if re.fullmatch(SAYS_FAILED, header.name):
        return True
    if re.fullmatch(SAYS_SURVIVED, header.name):
        return False
    for survivor in (True, False):
        group = truth == survivor
        if count[group].sum() > 1 and last[group].all() and not last[~group].all():
            table.notes.append(
                (header.text, "its header does not tell; the code at every cell's last time is taken as survived")
            )
            return not survivor
    raise InputError(
        f'{table.source}, column "{header.text}": neither its header nor the times show which code is a failure. '
        "Say which with --failed, as in --failed 1."
    )
