"""What the tables of one dataset share."""

from dataclasses import dataclass, field


@dataclass
class Vocabulary:
    """Names across the tables of a dataset. A count may stay at 0 and 1 in one of them."""

    flags: set[str] = field(default_factory=set)
    numbers: set[str] = field(default_factory=set)
