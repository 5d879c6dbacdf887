"""What a page is made of. Every string here is plain text, which the templates escape."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIGNATURE = "Drawn by fishens"  # in every page and figure, so that we replace only our own

Mark = Literal["line", "dashed", "dotted", "band", "point", "ring"]
Panel = Callable[["Axes"], None]


@dataclass(frozen=True, slots=True)
class Cell:
    text: str
    order: float | None = None  # what it sorts by; without one, its text
    detail: str = ""  # smaller, after the text
    kind: str = ""  # a CSS class
    style: str = ""  # CSS that we made from numbers


@dataclass(frozen=True)
class Heading:
    text: str
    figures: bool = True  # the column holds numbers
    minor: bool = False  # left out on a phone
    detail: str = ""


@dataclass(frozen=True)
class Table:
    headings: Sequence[Heading]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    caption: str = ""
    folded: bool = False  # only its title shows until it is opened


@dataclass(frozen=True)
class Key:
    """An entry of a legend."""

    label: str
    colour: str
    mark: Mark = "line"


@dataclass(frozen=True)
class Chart:
    """Panels that a page reflows to fit the screen, and that a saved figure holds in a grid."""

    name: str  # the saved file is named after it
    title: str
    caption: str
    panels: Sequence[Panel]
    keys: Sequence[Key] = ()
    size: tuple[float, float] = (3.5, 2.7)  # of a panel, in inches
    columns: int = 3  # of the saved figure
    # In place of that grid: each row's height in inches, and the relative widths of its panels.
    rows: Sequence[tuple[float, Sequence[float]]] = ()


@dataclass(frozen=True)
class Document:
    markdown: str
    folded_under: str = ""  # if given, only this title shows until it is opened


Block = str | Table | Chart | Document


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Fact:
    """A headline figure."""

    value: str
    label: str
    detail: str = ""


@dataclass(frozen=True)
class Page:
    title: str
    lead: str
    facts: Sequence[Fact] = ()
    sections: Sequence[Section] = ()
    template: str = "page.html"
    extras: dict[str, Any] = field(default_factory=dict)  # what that template needs besides
    # Like the template, each is a file in `templates`, or a path from this folder.
    scripts: Sequence[str] = ()
    styles: Sequence[str] = ()


def names(*texts: str) -> list[Heading]:
    """The headings of columns of text."""
    return [Heading(text, figures=False) for text in texts]
