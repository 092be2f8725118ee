"""Worlds with hidden state: record random play, learn, and plan from a reset and from midway."""

import argparse

import gsl
from bench.hidden_worlds.trials import EPISODES, goals_reached, random_logs
from bench.hidden_worlds.worlds import WORLDS
from bench.measure import prepare, table

_PRELUDE = 15
_HEADER = ("world", "seconds to learn", "memories", "from a reset", f"after {_PRELUDE} random commands")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.hidden_worlds", description=__doc__)
    parser.add_argument("worlds", nargs="*", help=f"by default, all of {', '.join(WORLDS)}")
    names = parser.parse_args().worlds or list(WORLDS)
    if unknown := set(names) - WORLDS.keys():
        parser.error(f"expected some of {', '.join(WORLDS)}, found {', '.join(sorted(unknown))}")
    print(prepare())
    print(f"\nGoals reached in {EPISODES} episodes, at each size.\n")
    print(table(_HEADER, []), flush=True)
    for name in names:
        kind = WORLDS[name]
        result = gsl.learn(random_logs(kind), time_limit=60)
        assert result.model is not None
        cells = [name, f"{result.seconds:.1f}", ", ".join(memory.name for memory in result.model.memories)]
        for prelude in (0, _PRELUDE):
            cells.append(
                ", ".join(str(goals_reached(kind(size), result.model, prelude)) for size in kind.sizes)
            )
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
