"""Valid, distinct PDDL names for whatever users call things."""

import re
import unicodedata
from collections.abc import Iterable

ORDINARY_TYPE = "ordinary"
CONSTANT_TYPE = "fixed"
COMMON_TYPE = "anything"  # above those two, since a strict reader lets no variable have the type `object`

# Words that PDDL's grammar, or the lexer of VAL or of mdpsim, keeps for itself.
_KEYWORDS = """
    after always always-within and assign at-most-once decrease define domain duration either exists forall
    goal-achieved hold-after hold-during imply increase is-violated maximize minimize not number object
    oneof or preference probabilistic problem scale-down scale-up sometime sometime-after sometime-before
    supply-demand total-cost total-time when within
"""
_RESERVED = frozenset([*_KEYWORDS.split(), ORDINARY_TYPE, CONSTANT_TYPE, COMMON_TYPE])
# ENHSP keeps these too. They are ordinary words, so only a domain with numbers does without them.
NUMERIC_KEYWORDS = (
    "abs",
    "acos",
    "all",
    "asin",
    "atan",
    "atan2",
    "cos",
    "end",
    "over",
    "sin",
    "start",
    "tan",
    "unknown",
)
CHANCE_KEYWORDS = ("reward",)  # In PPDDL it is no part of a state.


class Namespace:
    """Hands out PDDL names, none of them twice."""

    def __init__(self, fallback: str, taken: Iterable[str] = ()) -> None:
        self._fallback = fallback
        self._taken = set(taken)

    def claim(self, wish: str) -> str:
        stem = name = self._spell(wish)
        number = 1
        while name in self._taken:
            number += 1
            name = f"{stem}-{number}"
        self._taken.add(name)
        return name

    def claim_all(self, wishes: Iterable[str]) -> dict[str, str]:
        """Names for distinct wishes. One that is valid as it stands is served first, so it stays as it is."""
        wishes = list(wishes)
        names = {wish: self.claim(wish) for wish in sorted(wishes, key=lambda w: self._spell(w) != w)}
        return {wish: names[wish] for wish in wishes}

    def _spell(self, wish: str) -> str:
        plain = "".join(
            c for c in unicodedata.normalize("NFKD", wish.casefold()) if not unicodedata.combining(c)
        )
        name = re.sub(r"[^a-z0-9_-]+", "-", plain).strip("-_")
        if not name[:1].isalpha():
            return f"{self._fallback}-{name}".rstrip("-")
        return f"{name}-{self._fallback}" if name in _RESERVED else name


def is_plain_name(word: str) -> bool:
    """Whether it is a PDDL name as it stands."""
    return bool(re.fullmatch(r"[a-z][a-z0-9_-]*", word)) and word not in _RESERVED


def parameter_name(position: int) -> str:
    return "xyzuvw"[position] if position < 6 else f"x{position + 1}"
