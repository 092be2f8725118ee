"""Taking numpy's numbers and arrays wherever Python's are expected."""

from dataclasses import fields
from typing import Any


def plain(value: Any) -> Any:
    """A numpy scalar or array as Python's own number, text or list. Any other value stays as it is."""
    return value.tolist() if type(value).__module__ == "numpy" and hasattr(value, "tolist") else value


def make_plain(record: Any) -> None:
    """Apply `plain` to each field of a frozen dataclass."""
    for field in fields(record):
        object.__setattr__(record, field.name, plain(getattr(record, field.name)))
