"""What every world has: Gymnasium's `reset` and `step`, with scenes as observations and texts as actions."""

import random
import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar

Start = tuple[Any, dict[str, Any]]
Move = tuple[Any, float, bool, bool, dict[str, Any]]


class World(ABC):
    sizes: ClassVar[Sequence[Any]] = ()  # learn in the first, and test in all
    do: Callable[..., bool | None]  # takes a command's words, and says whether the episode has ended
    steps, episode = 3000, 100

    def __init__(self, size: Any) -> None:
        self.size = size

    def reset(self, seed: int | None = None, options: object = None) -> Start:
        self.chance = random.Random(seed)
        self.begin()
        return self.scene(), {}

    def step(self, command: str) -> Move:
        ended = self.do(*re.findall(r"[^(),]+", command))
        return self.scene(), float(self.won()), bool(ended), False, {}

    def begin(self) -> None:
        """Draw a start. A world that wraps a simulator has its own `reset` instead."""
        raise NotImplementedError

    @abstractmethod
    def scene(self) -> Any: ...

    @abstractmethod
    def commands(self, scene: Any) -> list[str]: ...

    @abstractmethod
    def goal(self) -> list[str]: ...

    def won(self) -> bool:
        return set(self.goal()) <= set(self.scene())
