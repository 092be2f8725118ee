"""A task and its constraints as one file that any stock solver reads."""

import re
from collections.abc import Iterator, Sequence

from gsl.encodings.clauses import ClauseEncoding
from gsl.encodings.cnf import TRUE
from gsl.encodings.facts import FactEncoding, program
from gsl.naming.comments import ENCODING_HEADER, comment
from gsl.naming.phrases import literal_text
from gsl.running.errors import LimitError
from gsl.task.model import Constraint, Level, Task
from gsl.values.atoms import quote
from gsl.values.conditions import Literal

_COST_LEVELS = [level for level in Level if level != Level.GROUNDINGS]


def _line(mark: str, text: str) -> str:
    return comment(mark, text) + "\n"


def wcnf(task: Task, constraints: Sequence[Constraint]) -> Iterator[str]:
    """The MaxSAT Evaluation's format since 2022: no `p` line, and `h` before each hard clause."""
    encoding = ClauseEncoding(task)
    weights = encoding.decisions.level_weights(_COST_LEVELS)
    fixed = sum(not slot.optional for slot in task.slots) * weights[Level.ACTIONS]
    soft = {**({TRUE: fixed} if fixed else {}), **encoding.decisions.objective(_COST_LEVELS)}
    if sum(soft.values()) >= 2**63:
        raise LimitError(
            "the folded weights pass the 63 bits that WCNF allows; lower --complexity or --max-arity"
        )
    yield _line("c", f"{ENCODING_HEADER} Bounds: {task.bounds}.")
    yield _line("c", "The optimum is the sum of each level of the cost times its weight.")
    yield _line("c", "weights " + " ".join(str(weights[level]) for level in _COST_LEVELS))
    yield _line("c", f"var {TRUE} true; its soft clause pays the 1 that each action costs")
    yield from (
        _line("c", f"var {variable} {meaning}") for variable, meaning in encoding.decisions.meanings()
    )
    yield from (f"{weight} -{variable} 0\n" for variable, weight in soft.items())
    for constraint in (None, *constraints):
        if constraint is not None:
            encoding.add(constraint)
        yield "".join(f"h {' '.join(map(str, clause or [-TRUE]))} 0\n" for clause in encoding.formula.take())


def logic_program(task: Task, constraints: Sequence[Constraint]) -> Iterator[str]:
    encoding = FactEncoding(task)
    yield _line("%", f"{ENCODING_HEADER} Bounds: {task.bounds}.")
    yield from (
        _line("%", f"action {a}: {quote(task.actions[s.action].label)}") for a, s in enumerate(task.slots)
    )
    yield from (_line("%", f"predicate {p}: {quote(x.name)}") for p, x in enumerate(task.predicates))
    for v, view in enumerate(task.views):
        yield _line(
            "%", f"view {v}: {literal_text(Literal(task.predicates[view.predicate].name, view.pattern))}"
        )
    rules = re.sub(r"(?m)^#program .*\n", "", program("constraints.lp"))
    yield f"\n{program('decisions.lp')}\n{rules}\n"
    yield "% All constraints are in one round, and the five levels of the cost are minimised together.\n"
    yield "#const r = 0.\nactive(r,C) :- constraint(r,C).\n"
    yield "#minimize { W@4-L,Reason : cost(L,W,Reason), L < 5; 0@0..4 }.\n\n"
    yield from (f"{fact}\n" for fact in encoding.decisions())
    for constraint in constraints:
        yield "".join(f"{fact}\n" for fact in encoding.constraints(0, [constraint]))


WRITERS = {"rc2": wcnf, "clingo": logic_program}
