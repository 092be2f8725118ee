"""Why some data has no solution."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """One statement about the data, with the names that it mentions."""

    kind: str
    text: str
    instance: str | None = None
    states: tuple[str, ...] = ()
    action: str | None = None


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """Why there is no solution."""

    findings: tuple[Finding, ...] = ()
    conflict: tuple[Finding, ...] = ()  # requirements that no domain within the bounds meets together
    minimal: bool = False  # whether each of them is needed
    advice: tuple[str, ...] = ()
