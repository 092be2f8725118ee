"""What a run of experiments did, and what it left in doubt."""

import typing
from dataclasses import dataclass

Surprise = typing.Literal["worked", "refused", "differed"]
Stop = typing.Literal["settled", "steps", "time", "interrupted", "error"]

STOPS: dict[Stop, str] = {
    "settled": "no experiment was left within reach",
    "steps": "the steps were spent",
    "time": "the time limit was reached",
    "interrupted": "they were interrupted",
    "error": "an error ended them",
}
SURPRISES: dict[Surprise, str] = {
    "worked": "worked, though the model did not allow it",
    "refused": "was refused, though the model allowed it",
    "differed": "had another effect than the model said",
}


@dataclass(frozen=True)
class Discovery:
    """An experiment that changed the model."""

    step: int  # from 1
    action: str
    surprise: Surprise


@dataclass(frozen=True)
class DoubtCount:
    """After so many steps: the actions that had never worked, and the preconditions that were guesses."""

    step: int
    doubts: int


@dataclass(frozen=True, kw_only=True)
class Experiments:
    stop: Stop
    steps: int  # refused ones too
    episodes: int
    settled: tuple[str, ...] = ()  # the preconditions that a refusal calls for
    doubts: tuple[str, ...] = ()  # the other ones, and the actions that never worked
    curve: tuple[DoubtCount, ...] = ()
    discoveries: tuple[Discovery, ...] = ()

    @property
    def why(self) -> str:
        """Why they stopped."""
        return STOPS[self.stop]
