"""Names for memories, after the action that sets them: `heated` for `heat`, and `logged_in` for `log_in`."""

import re

_IRREGULAR = """
    begin:begun bind:bound break:broken bring:brought build:built buy:bought catch:caught choose:chosen
    cut:cut do:done draw:drawn drink:drunk drive:driven eat:eaten feed:fed find:found fly:flown freeze:frozen
    get:got give:given go:gone hide:hidden hold:held leave:left light:lit make:made pay:paid put:put read:read
    ring:rung run:run sell:sold send:sent set:set shake:shaken shut:shut sit:sat take:taken throw:thrown
    wake:woken wind:wound write:written
"""
_PARTICIPLES = dict(pair.split(":") for pair in _IRREGULAR.split())
_NO_VERBS = ("to", "from", "in", "on", "off", "up", "down", "left", "right")
_SHORT = re.compile(r"(?:un|re)?[^aeiou]*[aeiou][^aeiouwxy]")  # one stressed syllable, as in `flip`


def participle(label: str) -> str:
    """Return the label with its first word as a past participle, or after `after` if that is no verb."""
    match = re.fullmatch(r"([a-z]{2,})([-_ ].*)?", label.lower())
    if match is None or match[1] in _NO_VERBS:
        return f"after-{label}"
    verb, rest = match[1], match[2] or ""
    prefix = next((own for own in ("un", "re") if verb.startswith(own) and verb[2:] in _PARTICIPLES), "")
    if verb.removeprefix(prefix) in _PARTICIPLES:
        return prefix + _PARTICIPLES[verb.removeprefix(prefix)] + rest
    if verb.endswith("ed"):
        return verb + rest
    if re.search(r"[^aeiou]y\Z", verb):
        return f"{verb[:-1]}ied{rest}"
    stem = verb + verb[-1] if _SHORT.fullmatch(verb) else verb.removesuffix("e")
    return f"{stem}ed{rest}"
