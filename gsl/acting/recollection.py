"""The memories that an experimenter has found so far, and their values in the episode that goes on."""

from collections.abc import Sequence
from dataclasses import replace

from gsl.induction.memories.search import propose
from gsl.values.atoms import Atom
from gsl.values.domains import Schema
from gsl.values.graphs import Dataset
from gsl.values.memories import Memory
from gsl.values.scenes import Scene
from gsl.views.memories import Remembered, after, history


class Recollection:
    """Memories here only steer the experiments. The final model gets those that its score keeps."""

    def __init__(self) -> None:
        self.memories: tuple[Memory, ...] = ()
        self.known = Remembered()

    def note(self, action: Atom, before: Scene, is_seen: bool) -> None:
        """Bring the values up to date after an action, which may have changed the scene."""
        if self.memories:
            self.known = after(self.memories, self.known, action, is_seen, before.atoms.__contains__)

    def revise(self, data: Dataset, schemas: Sequence[Schema], is_in_episode: bool) -> bool:
        """Propose memories, and return whether they are new. The last log is the experimenter's own."""
        if any(instance.log is None for instance in data.instances):
            return False
        names = {memory.name for memory in self.memories}
        visible = [schema for schema in schemas if names.isdisjoint(_predicates_of(schema))]
        found = tuple(replace(own, evidence="") for own in propose(data, visible, data.labels).memories)
        if found == self.memories:
            return False
        self.memories = found
        self.known = history(data.instances[-1], found)[-1][1] if is_in_episode else Remembered()
        return True


def _predicates_of(schema: Schema) -> set[str]:
    """Return the predicates that a schema tests or changes."""
    tested = (x for condition in schema.conditions() for part in condition.nested() for x in part.literals)
    changed = (x for effect in schema.nested_effects() for x in effect.literals)
    return {literal.predicate for literal in (*tested, *changed)}
