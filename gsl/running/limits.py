"""Limits on size. They turn an impossible request into a message instead of exhausted memory."""

from dataclasses import dataclass, field

from gsl.running.errors import LimitError
from gsl.running.plain import make_plain

MEGABYTE = 1 << 20

# How many ground atoms, and how many candidate literals, each allowed pool predicate pays for.
ATOMS_PER_PREDICATE = 20_000
LITERALS_PER_PREDICATE = 200


def _limit(default: int, what: str) -> int:
    return field(default=default, metadata={"help": f"Limit on {what}."})


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Each field is the command-line option of the same name."""

    max_file_mb: int = _limit(1024, "the size of one file")
    max_unpacked_mb: int = _limit(4096, "the unpacked size of a zip")
    max_nesting: int = _limit(100, "nesting in PDDL and groundings")
    max_objects: int = _limit(1000, "the objects of an instance")
    max_cells: int = _limit(4096, "the cells of a grid, or the tiles of a picture")
    max_pixels: int = _limit(1_048_576, "the pixels of a picture")
    max_pool: int = _limit(5000, "the size of the pool")
    max_constraints: int = _limit(2_000_000, "the constraints of whole states")
    max_ground_actions: int = _limit(1_000_000, "the ground actions and atoms of PDDL")
    max_planner_mb: int = _limit(4096, "the memory of the planner")
    max_search_states: int = _limit(200_000, "the states that a search explores")

    def __post_init__(self) -> None:
        make_plain(self)

    def check(self, limit: str, found: int, what: str, scale: int = 1) -> None:
        """Refuse if `found` passes the named limit, each unit of which allows `scale`."""
        value = getattr(self, limit)
        if found > value * scale:
            option = "--" + limit.replace("_", "-")
            raise LimitError(
                f"{what} ({found:,}) is past the limit of {value * scale:,}; raise {option} (now {value})"
            )


DEFAULT_LIMITS = Limits()
