"""Labels with the same effects, such as one for each direction, mostly have the same preconditions too."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence

from gsl.draft.groups import Group
from gsl.draft.preconditions import Choice, Chooser
from gsl.values.conditions import Literal
from gsl.values.numbers import Term

_PEERS = 2  # that must have a precondition, and be most of them


def with_analogies(chooser: Chooser, choices: Sequence[Choice]) -> Iterator[Choice]:
    """Each choice, with what most of its peers require and what held before each of its own steps too."""

    def kind(choice: Choice) -> Hashable:
        return choice.group.given, choice.group.visible, frozenset(choice.group.effects)

    labels = Counter(choice.group.label for choice in choices)
    for choice in choices:
        group = choice.group
        peers = [
            c for c in choices if kind(c) == kind(choice) and labels[c.group.label] == 1 and c is not choice
        ]
        votes = Counter(_meaning(peer.group, x) for peer in peers for x in peer.preconditions)
        if labels[group.label] == 1 and len(peers) >= _PEERS:
            usual = {meaning for meaning, count in votes.items() if 2 * count > len(peers)}
            usual -= {_meaning(group, literal) for literal in choice.preconditions}
            if usual and (more := [x for x in chooser.optional(group) if _meaning(group, x) in usual]):
                choice = chooser.with_literals(choice, more)
        yield choice


def _meaning(group: Group, literal: Literal) -> Hashable:
    """The literal, with each hidden column told by the link that singles it out."""

    def told(term: Term) -> Hashable:
        for hidden in group.hidden:
            if term in hidden.columns:
                link = hidden.links[0]
                others = tuple(None if t in hidden.columns else told(t) for t in link.args)
                return link.predicate, link.args.index(term), others
        return term

    return literal.predicate, literal.positive, tuple(map(told, literal.args))
