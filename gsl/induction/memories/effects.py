"""Writing a trigger that clears a memory for every object as what it is: an effect under `forall`."""

from collections.abc import Sequence
from dataclasses import replace

from gsl.values.conditions import Condition, Literal
from gsl.values.domains import Schema
from gsl.values.effects import Effect
from gsl.values.memories import Memory, Trigger


def for_every_object(schema: Schema, memories: Sequence[Memory]) -> Schema:
    """Replace the deletes that list a few objects by name, where the memory's trigger says "all of them".

    The two do the same in training, but only the trigger holds with other objects.
    """
    for memory in memories:
        for trigger in memory.triggers:
            is_plain = not trigger.guard and not trigger.if_seen
            if trigger.label == schema.label and None in trigger.places and is_plain:
                schema = _lifted(schema, memory.name, trigger)
    return schema


def _lifted(schema: Schema, name: str, trigger: Trigger) -> Schema:
    """Return the schema with one effect under `forall` for its deletes of this memory that name objects."""
    deletes = (x for x in schema.effects if x.predicate == name and not x.positive)
    named = {x for x in deletes if any(isinstance(term, str) for term in x.args)}
    if not named:
        return schema
    args = tuple(schema.arity + n if place is None else place for n, place in enumerate(trigger.places))
    atom, variables = Literal(name, args), tuple(term for term in args if term >= schema.arity)
    every = Effect(Condition((atom,), variables=variables), (atom.negated(),))
    kept = tuple(x for x in schema.effects if x not in named)
    return replace(schema, effects=kept, further_effects=(*schema.further_effects, every))
