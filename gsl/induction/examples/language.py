"""The hypothesis language: which constructs a learned domain may use."""

from dataclasses import dataclass

from gsl.values.signatures import Signature


@dataclass(frozen=True, kw_only=True)
class Language:
    """The user's options and the exact task both narrow it. By default a domain may say anything."""

    signature: Signature | None = None
    constants: tuple[str, ...] = ()  # the objects that a domain may name for free
    naming: bool = True  # whether it may name other objects, at a price
    unnamed: frozenset[str] = frozenset()  # objects that a precondition may not name all the same
    equality: bool = True  # whether a condition may compare two objects
    negative: bool = True  # whether a precondition may deny anything but an equality
    denials: bool = True  # whether it may deny several literals together, or compare numbers
    hidden: bool = True  # whether it may bring in objects that no effect mentions
    strips_effects: bool = False  # whether effects must do without conditions, numbers and chance
    most_schemas: int | None = None  # of one label

    def may_name(self, name: str) -> bool:
        """Say whether a domain may mention this object."""
        return name in self.constants or (self.naming and name not in self.unnamed)
