"""Worlds with raw observations: record random play, learn, plan and act."""

import argparse
import statistics
import sys

import gsl
from bench.measure import prepare, table
from bench.raw_worlds import CASES, UNSEEN
from bench.raw_worlds.trials import EPISODES, Tally, Trial, trial

_HEADER = (
    "world",
    "steps",
    "seconds to learn",
    "unexplained",
    "size learned in",
    "larger",
    "seconds to plan",
)


def _as_cell(text: str) -> str:
    """Return the text on one line, with no bar that would end a cell of the table."""
    return " ".join(text.split()).replace("|", "\\|")


def _counts(tally: Tally) -> str:
    """Return the counts of the outcomes, followed by the first error if planning raised any."""
    errors = [attempt.error for attempt in tally.attempts if attempt.error]
    return f"{tally} ({len(errors)} raised: {_as_cell(errors[0])})" if errors else str(tally)


def _cells(found: Trial) -> list[str]:
    """Return the cells that follow a world's name and steps, as far as the trial came."""
    if found.result is None:
        return ["", "", _as_cell(found.error or "")]
    learning = f"{found.result.seconds:.1f}"
    if found.result.model is None:
        return [learning, "", "no model"]
    seconds = [attempt.seconds for tally in found.tallies for attempt in tally.attempts if attempt.plan]
    median = f"{statistics.median(seconds):.2f}" if seconds else ""
    return [learning, str(len(found.result.outliers)), *map(_counts, found.tallies), median]


def main() -> None:
    kinds = CASES | UNSEEN
    parser = argparse.ArgumentParser(prog="python -m bench.raw_worlds", description=__doc__)
    parser.add_argument("worlds", nargs="*", help=f"by default, all of {', '.join(kinds)}")
    parser.add_argument("--episodes", type=int, default=EPISODES, help="that are planned for, at each size")
    parser.add_argument("--show", action="store_true", help="print each learned domain to standard error")
    options = parser.parse_args()
    unknown = set(options.worlds) - kinds.keys()
    if unknown:
        parser.error(f"expected some of {', '.join(kinds)}, found {', '.join(sorted(unknown))}")
    if options.episodes < 0:
        parser.error(f"expected at least 0 episodes, found {options.episodes}")
    print(prepare())
    print(f"\nOf {options.episodes} episodes: goal / false / no plan.")
    print("The seconds to plan are the median over the plans that were found, at both sizes.\n")
    print(table(_HEADER, []), flush=True)
    for name in options.worlds or kinds:
        found = trial(kinds[name], episodes=options.episodes)
        if options.show and found.result and found.result.model:
            print(gsl.to_pddl(found.result.model), file=sys.stderr, flush=True)
        cells = [name, f"{found.steps:,}", *_cells(found)]
        cells += [""] * (len(_HEADER) - len(cells))
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
