"""Limits on size. They turn an impossible request into a message instead of exhausted memory."""

from dataclasses import dataclass

from gsl.values.errors import LimitError

MEGABYTE = 1 << 20

# How many ground atoms, and how many candidate literals, each allowed pool predicate pays for.
ATOMS_PER_PREDICATE = 20_000
LITERALS_PER_PREDICATE = 200


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Each field is the command-line option of the same name."""

    max_file_mb: int = 1024
    max_unpacked_mb: int = 4096
    max_nesting: int = 100
    max_objects: int = 1000
    max_pool: int = 5000
    max_constraints: int = 2_000_000
    max_ground_actions: int = 1_000_000

    def check(self, limit: str, found: int, what: str, scale: int = 1) -> None:
        """Refuse if `found` passes the named limit, each unit of which allows `scale`."""
        value = getattr(self, limit)
        if found > value * scale:
            option = "--" + limit.replace("_", "-")
            raise LimitError(
                f"{what} ({found:,}) is past the limit of {value * scale:,}; raise {option} (now {value})"
            )


DEFAULT_LIMITS = Limits()
