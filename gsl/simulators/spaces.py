"""The members of Gymnasium's discrete action spaces.

A member may be an array or a dictionary, so each has a hashable *key*: a number, or a tuple of keys.
Spaces are known by their attributes, so that a world needs no Gymnasium to have one.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from gsl.running.errors import unexpected
from gsl.running.plain import plain

_MOST_MEMBERS = 10_000  # of a product of spaces that is listed whole


def member_keys(space: Any) -> list[Any] | None:
    """List the keys of all members, with the last place changing fastest.

    Return None if the space is not discrete, or is too large to list.
    """
    if hasattr(space, "start") and hasattr(space, "n"):
        first = int(space.start)  # the space's own type may be too narrow for the sum
        return list(range(first, first + int(space.n)))
    if hasattr(space, "spaces"):
        return _composite_keys(space)
    ranges = _ranges(space)
    if ranges is None or math.prod(own.stop - own.start for own in ranges) > _MOST_MEMBERS:
        return None
    return [key_of(np.array(values, object).reshape(space.shape)) for values in product(*ranges)]


def key_of(action: Any, space: Any = None) -> Any:
    """Return the key of an action. A dictionary gives its values, in the order of the space's keys."""
    action, parts = plain(action), getattr(space, "spaces", None)
    if isinstance(action, Mapping):
        if isinstance(parts, Mapping) and parts.keys() == action.keys():
            return tuple(key_of(action[name], part) for name, part in parts.items())
        return tuple(map(key_of, action.values()))
    if isinstance(action, list | tuple):
        subspaces = _subspaces(space, action) or [None] * len(action)
        return tuple(map(key_of, action, subspaces))
    return action


def member(space: Any, key: Any) -> Any:
    """Return the action with this key, in the form that the space's environment takes."""
    subspaces = _subspaces(space, key) if isinstance(key, tuple) else None
    if subspaces:
        values = tuple(map(member, subspaces, key))
        return dict(zip(space.spaces, values, strict=True)) if isinstance(space.spaces, Mapping) else values
    if not getattr(space, "shape", None):
        return key
    try:
        return np.array(key, space.dtype)
    except (OverflowError, TypeError, ValueError):
        raise unexpected(f"a member of {space} for each key of `actions`", key) from None


def default_name(key: Any) -> str:
    """Name an action by the numbers in its key, as in `0-1`."""
    return "-".join(map(default_name, key)) if isinstance(key, tuple) else str(key)


def _composite_keys(space: Any) -> list[Any] | None:
    """List the keys of a Tuple, a Dict or a OneOf."""
    choices = []
    for part in _parts(space):
        keys = member_keys(part)
        if keys is None:
            return None
        choices.append(keys)
    if _is_union(space):
        return [(index, key) for index, keys in enumerate(choices) for key in keys]
    return list(product(*choices)) if math.prod(map(len, choices)) <= _MOST_MEMBERS else None


def _ranges(space: Any) -> list[range] | None:
    """Return the values at each place of a MultiDiscrete, a MultiBinary or a Box of whole numbers."""
    shape = getattr(space, "shape", None)
    if shape is None:
        return None

    def flat(values: Any) -> list[int]:
        return list(map(int, np.broadcast_to(values, shape).ravel()))

    if hasattr(space, "nvec") or hasattr(space, "n"):
        starts, sizes = flat(getattr(space, "start", 0)), flat(getattr(space, "nvec", 2))
        return [range(start, start + size) for start, size in zip(starts, sizes, strict=True)]
    if hasattr(space, "low") and np.dtype(space.dtype).kind in "biu":
        return [range(low, high + 1) for low, high in zip(flat(space.low), flat(space.high), strict=True)]
    return None


def _subspaces(space: Any, values: Sequence[Any]) -> list[Any] | None:
    """Return the space of each of the values, if together they have the form of a composite member."""
    parts = _parts(space)
    if not _is_union(space):
        return parts if len(parts) == len(values) else None
    if len(values) == 2 and values[0] in range(len(parts)):
        return [None, parts[values[0]]]
    return None


def _parts(space: Any) -> list[Any]:
    parts = getattr(space, "spaces", ())
    return list(parts.values() if isinstance(parts, Mapping) else parts)


def _is_union(space: Any) -> bool:
    """Say whether it is a OneOf, whose members are the index of a part and a member of that part."""
    return any(kind.__name__ == "OneOf" for kind in type(space).__mro__)
