"""What a memory remembers, in a sentence."""

from gsl.naming.names import parameter_name
from gsl.naming.phrases import literal_text
from gsl.running.errors import printable
from gsl.values.atoms import quote
from gsl.values.conditions import Literal
from gsl.values.memories import Memory, Trigger

_VERBS = {"set": "set", "clear": "cleared", "flip": "flipped"}
_ANY = "_"


def parameters_of(memory: Memory) -> tuple[str, ...]:
    """Return the names that the sentence has for the memory's places."""
    return tuple(map(parameter_name, range(memory.arity)))


def what_it_remembers(memory: Memory) -> str:
    """Say which actions change the memory, as in "set by heat(?x) if at(?x, oven); cleared by cool(?x)"."""
    clauses = []
    for change, verb in _VERBS.items():
        causes = [_cause(trigger) for trigger in memory.triggers if trigger.change == change]
        if causes:
            clauses.append(f"{verb} by {', and by '.join(causes)}")
    return "; ".join(clauses)


def sentence(memory: Memory) -> str:
    """Say what the memory remembers, and what called for it."""
    head = literal_text(Literal(memory.name, tuple(range(memory.arity))))
    reason = f" Evidence: {memory.evidence}." if memory.evidence else ""
    return printable(f"{head} is {what_it_remembers(memory)}.{reason}")


def _cause(trigger: Trigger) -> str:
    """Write the action with the memory's parameters for its arguments. Later arguments are left out."""
    names = {own: parameter_name(place) for place, own in enumerate(trigger.places) if own is not None}
    tested = {term for literal in trigger.guard for term in literal.args if isinstance(term, int)}
    for number, own in enumerate(sorted(tested - names.keys())):
        names[own] = parameter_name(len(trigger.places) + number)
    arguments = [f"?{names[own]}" if own in names else _ANY for own in range(max(names, default=-1) + 1)]
    text = quote(trigger.label) + (f"({', '.join(arguments)})" if arguments else "")
    tests = [literal_text(literal, names) for literal in trigger.guard]
    tests += ["it changes the scene"] if trigger.if_seen else []
    every = [f"?{parameter_name(place)}" for place, own in enumerate(trigger.places) if own is None]
    text += f" for every {' and '.join(every)}" if every else ""
    return text + (f" if {' and '.join(tests)}" if tests else "")
