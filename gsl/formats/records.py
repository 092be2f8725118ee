"""Checking decoded JSON against a typed record, with errors in the words that gsl uses elsewhere."""

import re
from typing import Annotated, Any, TypeVar

import msgspec

from gsl.running.errors import InputError, printable, suggestion

T = TypeVar("T")
Count = Annotated[int, msgspec.Meta(ge=0, le=2**62)]


class Record(msgspec.Struct, forbid_unknown_fields=True):
    pass


def convert(value: Any, kind: type[T]) -> T:
    try:
        return msgspec.convert(value, kind)
    except msgspec.ValidationError as error:
        problem, _, place = str(error).partition(" - at ")
        problem = problem[0].lower() + problem[1:].replace(", got ", ", found ")
        if unknown := re.fullmatch("object contains unknown field `(.*)`", problem):
            known = [name for record in Record.__subclasses__() for name in record.__struct_encode_fields__]
            problem = f'unknown key "{unknown[1]}"{suggestion(unknown[1], known)}'
        raise InputError(printable(f"at {place.strip('`')}: {problem}" if place else problem)) from None
    except UnicodeError:
        raise InputError("expected whole Unicode characters, found half of a surrogate pair") from None
