"""Finding the field that a refusal of the library's is about."""

from collections.abc import Callable, Iterable

from bayesrel.app.working_study import Content, Place
from bayesrel.messages.parts import Text

ELSEWHERE: Place = ()  # for a refusal that no one field accounts for
Mending = tuple[Place, Content]  # a field, and the study with a sound value in that field
_MOST_SLIPS = 8


def find_slips(
    content: Content, refusal: Callable[[Content], Text], mendings: Callable[[Content, Text], Iterable[Mending]]
) -> dict[Place, Text]:
    """A field is at fault if a sound value in its place ends the refusal, or lets the library get on to another."""
    slips: dict[Place, Text] = {}
    while (message := refusal(content)) and len(slips) < _MOST_SLIPS:
        tried = ((place, one) for place, one in mendings(content, message) if place not in slips and one != content)
        place, content = next(((place, one) for place, one in tried if refusal(one) != message), (ELSEWHERE, content))
        slips[place] = message
        if place == ELSEWHERE:
            break
    return slips
