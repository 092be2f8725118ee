"""Is a miss the fault of the search, or of the score? `python -m bench.judge DOMAIN.pddl LOGS... [--names]`

The true domain is scored beside the learned one, on the same sample. If the true one scores lower, mend the
search. If it scores higher and the learned one is wrong, mend the score.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import gsl
from bench.measure import table
from gsl.evidence.preparation import prepared
from gsl.formats.text import TextReader
from gsl.induction.examples.language import Language
from gsl.induction.learner import induce
from gsl.induction.options import Options
from gsl.induction.score.domains import Hypothesis, score
from gsl.induction.theory import Theory
from gsl.pddl.lifting import read_domain
from gsl.pddl.signatures import read_signature
from gsl.values.domains import Schema
from gsl.values.models import LogOptions
from gsl.values.scores import Terms

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Verdict:
    theory: Theory
    true: Terms

    @property
    def search_is_at_fault(self) -> bool:
        """Say whether the true domain has a lower score than the one that the search found."""
        return self.true.total < self.theory.terms.total - _ROUNDING

    def __str__(self) -> str:
        rows = [
            [name, *(f"{x:.1f}" for x in (*vars(terms).values(), terms.total))]
            for name, terms in (("true", self.true), ("learned", self.theory.terms))
        ]
        return table(["Domain", *vars(self.true), "total"], rows)


def judged(data: gsl.Dataset, true: Sequence[Schema], options: LogOptions) -> Verdict:
    """Learn from the logs as they are, and score the true schemas of the actions that they show to work."""
    signature = options.signature
    language = Language(
        signature=signature, constants=tuple(signature.constants if signature else ()), naming=not signature
    )
    theory, _ = induce(prepared(data, options), Options(language=language))
    sample = theory.examples.sample
    working = {sample.labels[number] for number in sample.label[sample.is_step].tolist()}
    schemas = tuple(schema for schema in true if schema.label in working)
    return Verdict(theory, score(Hypothesis(schemas), theory.examples))


def main() -> None:
    domain, *logs = (Path(argument) for argument in sys.argv[1:] if argument != "--names")
    data, signature = gsl.load(*logs), read_signature(domain, TextReader())
    objects = {name for instance in data.instances for name in instance.objects}
    true = read_domain(domain, signature, objects, TextReader()).schemas
    verdict = judged(data, true, LogOptions(signature=signature, ignore_arguments="--names" in sys.argv))
    print(verdict)
    print("The search missed a better domain." if verdict.search_is_at_fault else "The search did its part.")


if __name__ == "__main__":
    main()
