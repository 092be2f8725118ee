"""Choosing how to experiment, by what the world shows: scenes of atoms, or boards."""

from gsl.acting.board_experimenter import BoardExperimenter
from gsl.acting.experimenter import Experimenter, Setup
from gsl.acting.journal import Journal
from gsl.acting.knowledge import Knowledge
from gsl.induction.options import Options
from gsl.running.clock import checkpoint
from gsl.running.errors import InputError, at
from gsl.values.arrays import Array
from gsl.values.models import LogOptions


class Director:
    """Hands the world to the experimenter that suits it."""

    def __init__(self, setup: Setup, knowledge: Knowledge, journal: Journal, options: LogOptions) -> None:
        self._setup, self._knowledge, self._journal, self._options = setup, knowledge, journal, options
        self._on_atoms = Experimenter(setup, knowledge, journal)
        self.experimenter: Experimenter | BoardExperimenter = self._on_atoms

    def tuned(self, keep: bool, options: Options) -> Options:
        """Adjust the options for the final model. It can `keep` the schemas only if they are over atoms."""
        return self._knowledge.tuned(options, keep and self.experimenter is self._on_atoms)

    def run(self) -> bool:
        """Experiment, and return whether steps were left when there was nothing more to try."""
        world = self._setup.worlds[0]
        checkpoint()
        with at("step 0"):
            world.reset()
            arrays = world.scene().arrays
        if self._options.names and not arrays:
            raise InputError("expected a world of arrays or pictures for the names of values, found none")
        if self._options.signature is not None:
            for array in (array for array in arrays if not array.may_be_tuples):
                raise InputError(f"expected scenes of atoms beside a signature, found {array.description}")
        elif not all(map(_is_pairs, arrays)):
            on_board = BoardExperimenter(self._setup, self._knowledge, self._journal, self._options)
            self.experimenter = on_board
            if on_board.find_board():
                return on_board.run()
            self.experimenter = self._on_atoms
            return self._on_atoms.run(is_reset=False)
        return self._on_atoms.run(is_reset=True)


def _is_pairs(array: Array) -> bool:
    """Say whether an array is a table of places, which is never worth reading as a board."""
    return array.may_be_tuples and array.shape[1] <= 2
