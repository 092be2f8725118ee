"""Building a log that has actions and no scenes, as a plan file or an event log does."""

from array import array

import numpy as np

from gsl.bits import full
from gsl.evidence.log_builder import as_action
from gsl.evidence.normalise import relations
from gsl.running.errors import InputError, NoSteps, at, counted, excerpt
from gsl.values.atoms import Atom, as_atom, as_name
from gsl.values.graphs import Instance
from gsl.values.logs import NO_OBJECT, Log
from gsl.values.scenes import as_list, as_names


class ActionLogBuilder:
    """Collects the actions of one file, run after run. All runs share one instance, with one empty state."""

    def __init__(self, name: str) -> None:
        self.name, self.entries = as_name(name), 0
        self.notices: list[str] = []
        self._actions: dict[Atom, int] = {}
        self._first_use: dict[str, Atom] = {}
        self._rows = array("i")  # action, failed, continues, number
        self._continues = False

    def add(self, action: object, failed: bool = False, number: int | None = None) -> None:
        """Add the next action of the run. Its `number` is its place in the file, if that is another."""
        atom = action if isinstance(action, Atom) else as_action(action)
        first = self._first_use.setdefault(atom.predicate, atom)
        if len(first.args) != len(atom.args):
            raise InputError(
                f"expected action {excerpt(atom.predicate)} to keep its "
                f"{counted(len(first.args), 'argument')}, as in {first}, found {atom}"
            )
        own = self._actions.setdefault(atom, len(self._actions))
        self._rows.extend((own, failed, self._continues, self.entries if number is None else number))
        self.entries, self._continues = self.entries + 1, True

    def end_run(self) -> None:
        """Let what is added next begin from a start of its own."""
        self._continues = False

    def build(self, static: object = (), objects: object = ()) -> Instance:
        """Return the log. `static` has atoms that are known to hold throughout, such as types."""
        if not self.entries:
            raise NoSteps("expected at least one action, found none")
        with at("static"):
            atoms = list(dict.fromkeys(map(as_atom, as_list(static, "a list of atoms"))))
        with at("objects"):
            names = sorted({*as_names(objects), *(o for atom in (*atoms, *self._actions) for o in atom.args)})
        return Instance(
            name=self.name,
            objects=tuple(names),
            states=("no scene",),
            relations=relations(atoms, np.tile(full(1), (len(atoms), 1)), names),
            edges={},
            expanded=np.zeros(1, np.bool_),
            goals=np.zeros(1, np.bool_),
            notices=tuple(self.notices),
            log=self._log({name: number for number, name in enumerate(names)}),
        )

    def _log(self, objects: dict[str, int]) -> Log:
        """Return the entries, over these numbers for the objects."""
        labels = {label: number for number, label in enumerate(sorted(self._first_use))}
        width = max(len(action.args) for action in self._first_use.values())
        table = np.full((len(self._actions), 1 + width), NO_OBJECT, np.int32)
        for row, (label, args) in zip(table, self._actions, strict=True):
            row[: 1 + len(args)] = [labels[label], *map(objects.__getitem__, args)]
        action, failed, continues, number = np.array(self._rows).reshape(-1, 4).T
        return Log(
            labels=tuple(labels),
            label=table[action, 0],
            arguments=table[action, 1:],
            source=np.zeros_like(action),
            target=np.zeros_like(action),
            failed=failed > 0,
            continues=continues > 0,
            number=number,
            has_scenes=False,
        )
