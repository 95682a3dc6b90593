"""Plain characters for a terminal or a file whose encoding lacks ours, such as Windows' cp1252."""

import codecs
import sys
import unicodedata

PLAINLY = "bayesrel.plainly"  # the name of the codecs' error handler
_SIGNS = {
    **{"≥": ">=", "≤": "<=", "−": "-", "–": "-", "—": "-", "×": "x", "·": "*", "±": "+/-", "→": "->", "’": "'"},
    **{"∝": "~", "√": "sqrt", "∞": "inf", "°": "deg", "²": "^2", "³": "^3", "µ": "u", "μ": "u", "Ω": "ohm"},
}


def _plain(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK ") and "LETTER " in name:
        word = name.partition("LETTER ")[2].partition(" WITH")[0].replace("LAMDA", "LAMBDA")
        return word.capitalize() if character.isupper() else word.lower()
    # A letter loses its accent. Any other is written as its code, so that two names stay distinct.
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore")
    return (bare or character.encode("ascii", "backslashreplace")).decode()


def _replace(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


codecs.register_error(PLAINLY, _replace)


def for_terminal(text: str) -> str:
    """The text as standard output can show it."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, PLAINLY).decode(encoding)
