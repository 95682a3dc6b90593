"""A status beside readings, which says that a unit had failed outright."""

import re

import numpy as np
import pandas as pd

from bayesrel.data.columns.headers import SAYS_FAILED, SAYS_SURVIVED, Header
from bayesrel.data.columns.table import MISSING
from bayesrel.data.lives.status import FAILED, SURVIVED, TRUTHS, WORDS, code_settings, token
from bayesrel.data.options import ReadOptions, as_list
from bayesrel.data.readings.layouts import ReadingsLayout
from bayesrel.errors import InputError
from bayesrel.messages.parts import Setting
from bayesrel.numerics.arrays import Array


def _says_failed(status: Header, options: ReadOptions) -> dict[str, bool]:
    """For each known code, whether it means that the unit had failed."""
    known = {token(text): False for text in MISSING}
    known |= {word: state == FAILED for word, state in WORDS.items() if state in (FAILED, SURVIVED)}
    for says, meaning in ((SAYS_FAILED, True), (SAYS_SURVIVED, False)):
        if re.fullmatch(says, status.name):
            known |= {word: truth == meaning for word, truth in TRUTHS.items() if word != "f"}
    known |= {token(code): False for code in as_list(options.survived)}
    return known | {token(code): True for code in as_list(options.failed)}


def read_codes(layout: ReadingsLayout, status: Header) -> tuple[Array, Array]:
    """Which rows hold a code of failure, and which a code that is not known."""
    known = _says_failed(status, layout.options)
    codes, texts = pd.factorize(layout.table.text(status.text))
    words = [token(text) for text in texts]
    is_failed, is_unknown = np.array([(known.get(word, False), word not in known) for word in words])[codes].T
    return is_failed, is_unknown


def flagged_rows(layout: ReadingsLayout) -> Array:
    """The rows whose status says that the unit had failed."""
    table = layout.table
    if not (header := layout.columns.one("status")):
        return np.zeros(len(table.rows), dtype=bool)
    flagged, is_unknown = read_codes(layout, header)
    if layout.options.failed is None and is_unknown.any():
        failed, survived = code_settings(table.text(header.text)[is_unknown])
        cure = "Say which code means failed, with " + failed + ", or survived, with " + survived + "."
        table.refuse(header.text, is_unknown, "is no known status. " + cure)
    table.note(header.text, "whether the unit had failed outright")
    if layout.columns.all("time", "readout") or not flagged.any():
        return flagged
    raise InputError(
        table.place(header.text)
        + ' does not say when a unit failed. Write "failed" in the place of the first reading that it missed, and give '
        + Setting("ignore", header.text)
        + "."
    )
