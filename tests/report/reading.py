"""A report as its reader meets it."""

import html
import re

_FOR_THE_AUTHOR = (
    r"under \[\[?\w+\]|--[a-z]+|\b[a-z]+:[a-z_]+\b|\b[a-z]+_[a-z_]+\b(?!\.csv)"
    r"|\b(State|Check|Analyse|Correct|Give) |\bweibull\b"
)


def text_of(page):
    """Each row of a table is one line, with bars between its cells."""
    body = re.sub(r"</t[dh]>(?!</tr>)", " | ", re.sub(r"<head>.*?</head>", "", page, flags=re.S))
    lines = re.sub(r"<[^>]*>", "", re.sub(r"</(tr|p|li|h\d|div|figcaption|a)>", "\n", body)).splitlines()
    return "\n".join(" ".join(html.unescape(line).split()) for line in lines if line.strip())


def words_for_the_author(page):
    """Keys, options, names as they are typed, and orders."""
    return [found[0] for found in re.finditer(_FOR_THE_AUTHOR, text_of(page))]


def verdicts_in(page):
    return re.findall(r"\b(?:PASS|FAIL|INCONCLUSIVE)\b", text_of(page))
