"""Worlds that the learner was not designed for. None of them may be changed to suit it."""

from bench.raw_worlds.unseen.arcade import Dungeon, Freeway, IceCave, PelletMazePicture, Snake
from bench.raw_worlds.unseen.coordinates import CoinsPairs, CourierNumbers, RobotsAtoms
from bench.raw_worlds.unseen.packaged import FrozenLakePicture, LavaCrossingDict
from bench.raw_worlds.world import RawWorld

UNSEEN: dict[str, type[RawWorld]] = {
    kind.__name__: kind
    for kind in (
        IceCave,
        Snake,
        Freeway,
        Dungeon,
        PelletMazePicture,
        FrozenLakePicture,
        LavaCrossingDict,
        CourierNumbers,
        CoinsPairs,
        RobotsAtoms,
    )
}
