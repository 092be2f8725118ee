"""OLAM on several domains, in one process. It is a script, since the peers have their own environment.

Its input has, by name, a signature, the true domain and problems. It writes each learned domain to NAME.pddl,
and to olam.json the actions that each took and the seconds of all, without those of the imports.
"""

import json
import sys
import time
from collections import Counter
from contextlib import redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any


def main() -> None:
    olam, steps = import_module("olam.OLAM"), Counter[str]()
    reader, shortcuts = import_module("unified_planning.io"), import_module("unified_planning.shortcuts")
    step = olam.PDDLEnv.step

    def counting(world: Any, action: Any) -> Any:
        steps[name] += 1
        return step(world, action)

    olam.PDDLEnv.step, began = counting, time.perf_counter()
    with redirect_stdout(sys.stderr):
        for name, (signature, domain, *problems) in json.load(sys.stdin).items():
            learner = olam.OLAM(domain_path=signature)
            for problem in problems:
                world = shortcuts.SequentialSimulator(
                    problem=reader.PDDLReader().parse_problem(domain, problem)
                )
                Path(f"{name}.pddl").write_text(learner.run(world)[0])
    Path("olam.json").write_text(json.dumps({"steps": steps, "seconds": time.perf_counter() - began}))


if __name__ == "__main__":
    main()
