"""TextWorld's games. They need the extra `bench-text`."""

import re
import sys
import tempfile
from importlib import import_module
from typing import Any

from bench.user_worlds.world import Move, Start, World


class TextGame(World):
    """TextWorld's own facts, in games as `tw-make custom` builds them. Only admissible commands are tried."""

    sizes = ((4, 8, 4), (8, 16, 6))  # rooms, objects, length of the quest

    def make(self, textworld: Any, options: Any) -> Any:
        options.nb_rooms, options.nb_objects, options.quest_length = self.size
        return textworld.generator.make_game(options)

    def reset(self, seed: int | None = None, options: object = None) -> Start:
        # TextWorld mistakes the planner's package for its own.
        sys.modules.setdefault("fast_downward", None)  # type: ignore[arg-type]
        textworld = import_module("textworld")

        settings = textworld.GameOptions()
        settings.seeds = (seed or 0) + 1
        with tempfile.TemporaryDirectory() as folder:
            self.make(textworld, settings).save(f"{folder}/game.json")
            wanted = textworld.EnvInfos(facts=True, admissible_commands=True, won=True, game=True)
            self.env = textworld.start(f"{folder}/game.json", wanted)
            self.state = self.env.reset()
        return self.scene(), {}

    def atom(self, name: str, arguments: list[str]) -> str:
        return (
            f"{name}({','.join(re.sub(r'[^A-Za-z0-9]+', '_', a) for a in arguments)})" if arguments else name
        )

    def admissible(self) -> dict[str, str]:
        found = {}
        for text in self.state.admissible_commands:
            verb, _, rest = text.partition(" ")
            if verb in ("go", "prepare"):
                found[f"{verb}_{rest}"] = text
            elif two := re.fullmatch(r"(.*) (from|with|into|on) (.*)", rest):
                found[self.atom(f"{verb}_{two[2]}", [two[1], two[3]])] = text
            elif verb not in ("look", "inventory", "examine"):
                found[self.atom(verb, [rest])] = text
        return found

    def commands(self, scene: Any) -> list[str]:
        return list(self.admissible())

    def step(self, command: str) -> Move:
        if command not in self.admissible():
            return self.scene(), 0, False, False, {}
        self.state, reward, ended = self.env.step(self.admissible()[command])
        return self.scene(), reward, ended, False, {}

    def scene(self) -> list[str]:
        atoms = {self.atom(fact.name, [a.name for a in fact.arguments]) for fact in self.state.facts}
        return sorted(
            atoms | {self.atom(f"type_{a.type}", [a.name]) for f in self.state.facts for a in f.arguments}
        )

    def goal(self) -> list[str]:
        game = self.state.game
        facts = [quest for quest in game.quests if quest.win_events][-1].win_events[0].condition.preconditions
        return [self.atom(f.name, [game.infos[a.name].name or a.name for a in f.arguments]) for f in facts]

    def won(self) -> bool:
        return bool(self.state.won)
