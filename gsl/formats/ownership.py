"""Telling the files that gsl wrote from a user's own, by their exact first bytes."""

import re

from gsl.naming.comments import ENCODING_HEADER

PDDL_MARK = "; Written by gsl."
START_BYTES = 1 << 22  # the static atoms of an instance come before what marks it

_HEADER = (
    r'\{"format": \d+,\n(?: "whole": true,\n)?(?: "(?:objects|constants|static|goals|frontier)": \[.*\],\n)*'
)
_OURS = re.compile(
    "|".join(
        [
            re.escape(PDDL_MARK) + r"\n",
            rf"[c%] {re.escape(ENCODING_HEADER)} Bounds: ",
            r'\s*<!doctype html>\n(?:<.*\n){4}<meta http-equiv="Content-Security-Policy".*\n<title>gsl: ',
            r'\{(?:\n )?"format": \d+,(?: |\n )"status": "\w+",(?: |\n )"(?:cost|plan)": ',
            r'\{"status": "\w+", "wrote_model": (?:true|false)\}\n\Z',
            _HEADER + r' "(?:states": \{\n  "|log": \[\n  \{"scene": )',
        ]
    ).encode()
)


def is_ours(start: bytes) -> bool:
    """Whether a file that starts so is PDDL, a plan, an encoding, a report, a model or data from gsl."""
    return _OURS.match(start) is not None
