"""Worlds whose observations are arrays, pictures or coordinates, with no scene function.

The observations are part of the task: a learner that needs others has failed it.
"""

from bench.raw_worlds.boards import Boulders, Crates, Fifteen, Painter
from bench.raw_worlds.minigrids import CrossingXY, DoorKeyArray, DoorKeyPicture
from bench.raw_worlds.pictures import CratesPicture, FifteenPhoto
from bench.raw_worlds.unseen import UNSEEN
from bench.raw_worlds.world import RawWorld

# The learner was designed with these worlds in view.
CASES: dict[str, type[RawWorld]] = {
    kind.__name__: kind
    for kind in (
        Crates,
        Boulders,
        Fifteen,
        Painter,
        DoorKeyArray,
        CratesPicture,
        FifteenPhoto,
        DoorKeyPicture,
        CrossingXY,
    )
}

__all__ = ["CASES", "UNSEEN", "RawWorld"]
