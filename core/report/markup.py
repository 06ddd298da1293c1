"""HTML and SVG in which every plain string is escaped, and how numbers are spelled."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape

from ..base.colours import is_colour


class Markup(str):
    """Text that is already HTML."""


def join(children: Iterable[object]) -> Markup:
    """None is skipped, and lists are flattened."""
    parts: list[str] = []
    for child in children:
        if isinstance(child, (list, tuple)):
            parts.append(join(child))
        elif child is not None:
            parts.append(child if isinstance(child, Markup) else escape(str(child)))
    return Markup("".join(parts))


def tag(name: str, *children: object, **attributes: object) -> Markup:
    """`name` may carry classes, as in "td.number". An underscore in an attribute is a hyphen."""
    name, *classes = name.split(".")
    if classes:
        attributes["class"] = " ".join(classes)
    listed = "".join(
        f' {key.replace("_", "-")}="{escape(f"{v:.1f}" if isinstance(v, float) else str(v))}"'
        for key, v in attributes.items()
    )
    closing = "" if name == "img" else f"{join(children)}</{name}>"
    return Markup(f"<{name}{listed}>{closing}")


def section(title: str, lead: str, *children: object) -> Markup:
    return Markup(tag("section", tag("h2", title), tag("p.lead", lead), *children) + "\n")


def figure(title: str, uri: str, *caption: object) -> Markup:
    image = tag("img", src=uri, alt=title)
    return tag("figure", tag("h3", title), image, tag("figcaption", *caption))


def table(header: Sequence[object], rows: Iterable[Sequence[object]], texts: int = 1) -> Markup:
    """The first `texts` columns are aligned left, and the others right."""

    def line(cell: str, row: Sequence[object]) -> Markup:
        return tag("tr", [tag(f"{cell}.text" if i < texts else cell, c) for i, c in enumerate(row)])

    body = tag("tbody", [line("td", row) for row in rows])
    return tag("div.scroll", tag("table", tag("thead", line("th", header)), body))


def safe_colour(colour: str) -> str:
    """Colours come from files, and go into styles."""
    return colour if is_colour(colour) else "#888888"


def swatch(colour: str, label: object) -> Markup:
    return tag("span.key", tag("i", style=f"background:{safe_colour(colour)}"), tag("bdi", label))


def number(value: float | None, decimals: int = 0) -> str:
    if value is None or not math.isfinite(value):
        return "–"
    return f"{round(value, decimals) + 0.0:,.{decimals}f}".replace("-", "−")


def percent(fraction: float) -> str:
    """A share that is not quite none or all never reads as if it were."""
    if math.isnan(fraction):
        return "–"
    if 0 < fraction < 0.0005 or 0.9995 <= fraction < 1:
        return "<0.1\u00a0%" if fraction < 0.5 else ">99.9\u00a0%"
    return f"{100 * fraction:.1f}\u00a0%"


def meter(fraction: float) -> Markup:
    """A percentage beside a small bar."""
    width = 0 if math.isnan(fraction) else 100 * fraction
    bar = tag("span.meter", tag("i", style=f"width:{width:.0f}%"))
    return tag("span.figure", percent(fraction), bar)
