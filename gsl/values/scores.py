"""The terms of the learner's score."""

from dataclasses import astuple, dataclass


@dataclass(frozen=True)
class Terms:
    """A description length in nats, term by term: that of a domain, and then that of the logs given it."""

    length: float = 0.0  # of the domain itself
    choice: float = 0.0  # which of the allowed actions the actor took
    outcome: float = 0.0  # how chance fell
    mistakes: float = 0.0  # the entries that the domain does not explain
    left_out: float = 0.0  # the changes of the predicates and numbers that it leaves out
    readings: float = 0.0  # the atoms that were misread

    def __add__(self, other: "Terms") -> "Terms":
        return Terms(*(ours + theirs for ours, theirs in zip(astuple(self), astuple(other), strict=True)))

    @property
    def total(self) -> float:
        """Return the score as one number. The lower it is, the better the domain."""
        return sum(vars(self).values())
