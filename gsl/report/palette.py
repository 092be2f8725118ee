"""How the contents of cells look. A page defines each look once, and refers to it by its number."""

from collections.abc import Iterable
from dataclasses import dataclass

from gsl.report.png import data_uri
from gsl.running.errors import printable
from gsl.values.atoms import Atom
from gsl.values.views import View
from gsl.views.boards import UNKNOWN, Content, Decoder, codes_of
from gsl.views.codes import value_name, value_text
from gsl.views.meanings import given_names

SIDE = 48  # of a cell, in the units of all drawings

_LONGEST_LABEL = 11
_GOLDEN_ANGLE = 137.5  # between the hues of two values in a row, so that no two come close


@dataclass(frozen=True)
class Band:
    """A part of a cell, from side to side, that shows one value: as a sprite, or as a coloured label."""

    top: float
    height: float
    sprite: int | None = None
    label: str = ""
    font: float = 0
    colour: str | None = None  # None for the ground


@dataclass(frozen=True)
class Swatch:
    """A look with a caption, as a key shows it."""

    look: int
    caption: str


class Palette:
    """Numbers the looks and the sprites that a page uses."""

    def __init__(self, view: View) -> None:
        self._view, self._codes = view, codes_of(view)
        self.decoder = Decoder(view)
        self._looks: dict[tuple[Content, ...], int] = {}
        self._sprites: dict[Content, int] = {}
        self.looks: list[list[Band]] = []
        self.sprites: list[str] = []  # the address of each

    @property
    def has_layers(self) -> bool:
        """Say whether some value stands for several facts."""
        return any(len(facts) > 1 for _, code in self._codes for facts in code.facts)

    def look(self, contents: tuple[Content, ...]) -> int:
        """Return the number of the look of a cell with these contents."""
        if contents not in self._looks:
            layers = (layer for content in contents for layer in self._layers(content))
            shown = [content for content in layers if not self.is_ground(content)] or contents[:1]
            height = round(SIDE / len(shown), 1)
            self._looks[contents] = len(self.looks)
            self.looks.append([self._band(x, round(k * height, 1), height) for k, x in enumerate(shown)])
        return self._looks[contents]

    def _layers(self, content: Content) -> list[Content]:
        """Return a value for each layer of this one if the user named them all, and otherwise itself."""
        grid, code = self._codes[content.code]
        facts = () if content.place == UNKNOWN else code.facts[content.place]
        is_named = len(facts) > 1 and len(given_names(code, content.place)) == len(facts)
        if self._view.grids[grid].tiles or not is_named or any((x,) not in code.facts for x in facts):
            return [content]
        return [Content(content.code, code.facts.index((fact,))) for fact in facts]

    def is_ground(self, content: Content) -> bool:
        """Say whether it is the value that gives a cell no fact."""
        return content.place != UNKNOWN and not self._codes[content.code][1].facts[content.place]

    def is_flag(self, code: int) -> bool:
        """Say whether a code only says that one thing is there or not."""
        grid, own = self._codes[code]
        return self._view.grids[grid].tiles is None and own.values == ((0,), (1,)) and not own.facts[0]

    def name(self, content: Content) -> str:
        """Name a value as its owner would, such as `player`, `7` or `tile-3`."""
        grid, code = self._codes[content.code]
        if content.place == UNKNOWN:
            return "unknown"
        value, names = code.values[content.place], given_names(code, content.place)
        if names and len(names) == len(code.facts[content.place]):
            return printable("+".join(names))
        if self._view.grids[grid].tiles:
            return value_name(code.stem, value)
        if len(self._codes) == 1:
            return value_text(value).replace(" ", "").strip("()")
        stem = printable(code.stem.replace("channel-", "c"))
        if self.is_flag(content.code):
            return stem if value[0] else ""
        return f"{stem}: {value_text(value)}"

    def swatches(self, predicate: str) -> list[Swatch]:
        """Return the values that a predicate of the scenes stands for, or that it has for objects."""
        if predicate not in self.decoder.code_of:
            return []
        number = self.decoder.code_of[predicate]
        return [
            self._swatch(Content(number, place), facts)
            for place, facts in enumerate(self._codes[number][1].facts)
            if any(fact.predicate == predicate for fact in facts)
        ]

    def grounds(self) -> list[Swatch]:
        """Return the values that no predicate is true of."""
        contents = (
            self.decoder.contents(k, set())[0] for k in range(len(self._codes)) if not self.is_flag(k)
        )
        return [self._swatch(content, ()) for content in contents if content.place != UNKNOWN]

    def _swatch(self, content: Content, facts: Iterable[Atom]) -> Swatch:
        """Caption a value with the name of its object or, if it is none, with its number."""
        value = self._codes[content.code][1].values[content.place]
        caption = next((fact.args[0] for fact in facts if fact.args), value_text(value))
        return Swatch(self.look((content,)), printable(caption))

    def _band(self, content: Content, top: float, height: float) -> Band:
        """Return the band that shows a value."""
        grid, code = self._codes[content.code]
        tiles = self._view.grids[grid].tiles
        if content.place == UNKNOWN:
            return Band(top, height, label="?", font=round(0.45 * height, 1))
        if tiles is not None:
            if content not in self._sprites:
                self._sprites[content] = len(self.sprites)
                self.sprites.append(data_uri(tiles.sprites[code.values[content.place][0]]))
            return Band(top, height, self._sprites[content])
        label = self.name(content)
        if len(label) > _LONGEST_LABEL:
            label = label[: _LONGEST_LABEL - 1] + "…"
        font = round(min(24, 0.75 * height, 1.45 * SIDE / max(1, len(label))), 1)
        rank = content.place + sum(len(other.values) for _, other in self._codes[: content.code])
        colour = f"hsl({(210 + rank * _GOLDEN_ANGLE) % 360:.0f} 62% {(70, 80)[rank // 4 % 2]}%)"
        return Band(top, height, None, label, font, None if self.is_ground(content) else colour)
