"""Plots as SVG that stands in the page, with its text still text."""

import io
import re
from collections.abc import Callable
from typing import Any

import matplotlib
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from polewatch.plotting import style

WIDE, NARROW = (11.0, 3.3), (4.0, 3.0)  # inches; the narrow one fits a phone at near full size

_LEFT, _RIGHT, _BOTTOM, _TOP = 0.64, 0.24, 0.52, 0.2  # inches
_LEGEND_ROW = 0.2
_SVG_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "polewatch",
    "text.usetex": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.bbox": None,
    "axes.titley": 1.0,  # or every tick label is measured to place a title that is not there
}
_ELEMENTS = "svg|g|defs|path|use|rect|text|tspan|clipPath|pattern"
_DRAWING_TAG = re.compile(
    rf'</?(?:{_ELEMENTS})(?: (?!on)[\w-]+="[^"<>]*"| xlink:href="#[\w-]*")* ?/?>', re.IGNORECASE
)


def is_only_a_drawing(markup: str) -> bool:
    return "<" not in _DRAWING_TAG.sub("", markup)


def _add_legend(figure: Figure, axes: Axes) -> None:
    """Fixed margins, because a layout engine would draw everything twice."""
    width, height = figure.get_size_inches()
    entries = len(axes.get_legend_handles_labels()[1])
    if not entries:
        return
    columns = entries if entries <= 3 or width > NARROW[0] else -(-entries // 2)
    top = _TOP + _LEGEND_ROW * -(-entries // columns)
    figure.subplots_adjust(top=1 - top / height)
    figure.legend(
        loc="upper right", ncols=columns, frameon=False, fontsize=9,
        borderaxespad=0, bbox_to_anchor=(1 - 0.08 / width, 1),
        handlelength=1.5, handletextpad=0.5, columnspacing=1.1,
    )  # fmt: skip


def _inline(document: str, key: str, label: str) -> Markup:
    """Ids are made unique on the page, and numbers and styles short."""
    found = re.search(r'<svg[^>]*(viewBox="[^"]*")[^>]*>(.*)</svg>', document, re.DOTALL)
    assert found
    body = re.sub(r"<(metadata|style)\b.*?</\1>", "", found[2], flags=re.DOTALL)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r'( id="|href="#|url\(#)', rf"\1{key}-", body)
    body = re.sub(r"; font-family: [^;\"]*", "", body)
    body = re.sub(r"<[^>]*>", lambda tag: re.sub(r"(\.\d\d)\d+", r"\1", tag[0]), body)
    body = re.sub(r"[ \n]+", " ", body).replace("> <", "><")
    opening = Markup('<svg class="plot" role="img" aria-label="{}" ').format(label)
    return opening + Markup(f"{found[1]}>{body}</svg>")


def plot(
    draw: Callable[[Axes], bool | None], key: str, label: str, size: tuple[float, float] = NARROW
) -> Markup | None:
    """None where `draw` returns False. No text from a user may be drawn."""
    width, height = size
    with style(), matplotlib.rc_context(_SVG_STYLE):
        figure = Figure(size)
        figure.subplots_adjust(
            _LEFT / width, _BOTTOM / height, 1 - _RIGHT / width, 1 - (_TOP + _LEGEND_ROW) / height
        )
        axes = figure.add_subplot()
        axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.xaxis.set_label_coords(0.5, -0.14)
        axes.yaxis.set_label_coords(-0.47 / (width - _LEFT - _RIGHT), 0.5)
        if draw(axes) is False:
            return None
        _add_legend(figure, axes)
        document = io.StringIO()
        figure.savefig(document, format="svg")
    return _inline(document.getvalue(), key, label)
