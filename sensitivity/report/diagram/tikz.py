"""A diagram that has been laid out, as a TikZ picture to edit. Arrows hang on named nodes, and move with them."""

import re
from collections.abc import Mapping

from ...model.names import canonical
from .shapes import (
    CORNER,
    HEAD_LENGTH,
    HEAD_WIDTH,
    Drawing,
    Label,
    Line,
    Point,
    Rect,
    Stroke,
    along,
    direction_of,
)
from .style import BOX_CORNER, BOX_STYLES, DASHES, INK, PALE_RED, RED, STROKES

_COLOURS = {INK: "flowink", RED: "flowred", PALE_RED: "flowpale"}
_SIDES = {(1, 0): "east", (-1, 0): "west", (0, 1): "north", (0, -1): "south"}
_PLACES = {(1, 0): "right", (-1, 0): "left", (0, 1): "above", (0, -1): "below"}
_OPENING = r"""% The model's flow diagram. Compile it with pdflatex, or copy the colours and the picture into a paper that
% loads amsmath, tikz and the library arrows.meta. Edit a copy: this file is replaced with the other figures.
\documentclass[tikz, border=4pt]{standalone}
\usepackage[T1]{fontenc}
\usepackage{amsmath, mathptmx}
\usetikzlibrary{arrows.meta}
\begin{document}"""

_Nodes = Mapping[str, tuple[str, Rect]]  # for each state, the name of its node and where that is


def tikz(drawing: Drawing, scale: float) -> str:
    nodes = _nodes(drawing)
    usual = min((label.rect for _, label in drawing.boxes), key=lambda rect: rect.half_width)
    lines = [_OPENING, *(rf"\definecolor{{{name}}}{{HTML}}{{{code[1:]}}}" for code, name in _COLOURS.items())]
    lines += [
        r"\begin{tikzpicture}[",
        *(f"    {style}," for style in _styles(usual, scale)),
        "  ]",
        "  % States",
    ]
    for box, label in drawing.boxes:
        style = "infected" if box.is_infected else "state"
        if label.rect.half_width != usual.half_width:
            style += f", minimum width={_number(2 * label.rect.half_width)}pt"
        lines.append(
            rf"  \node[{style}] ({nodes[box.name][0]}) at {_point(label.rect[:2])} {{{label.text.tex}}};"
        )
    sections: dict[str, list[str]] = {}
    for line in sorted(drawing.lines, key=_section):
        sections.setdefault(_section(line)[1], []).append(_path(line, nodes))
    for label in drawing.key:
        place = _point((label.rect.x - label.rect.half_width, label.rect.y))
        sections.setdefault("Key", []).append(rf"\node[key] at {place} {{{label.text.tex}}};")
    for heading, commands in sections.items():
        lines += [f"  % {heading}", *(f"  {command}" for command in commands)]
    return "\n".join([*lines, r"\end{tikzpicture}", r"\end{document}", ""])


def _nodes(drawing: Drawing) -> _Nodes:
    nodes: dict[str, tuple[str, Rect]] = {}
    for number, (box, label) in enumerate(drawing.boxes, 1):
        name = canonical(box.name)
        nodes[box.name] = (name if re.fullmatch(r"\w+", name, re.ASCII) else f"state-{number}", label.rect)
    return nodes


def _styles(box: Rect, scale: float) -> list[str]:
    size = f"minimum width={_number(2 * box.half_width)}pt, minimum height={_number(2 * box.half_height)}pt"
    (_, _, plain), (_, _, heavy) = BOX_STYLES[False], BOX_STYLES[True]
    styles = [
        f"x=1pt, y=1pt, scale={scale:.3g}, transform shape",
        f">={{Stealth[length={HEAD_LENGTH * scale:.2g}pt, width={HEAD_WIDTH * scale:.2g}pt]}}",
        f"state/.style={{draw=flowink, line width={plain * scale:.2g}pt, rounded corners={BOX_CORNER}pt, align=center,\n"
        f"      inner sep=1pt, outer sep=0pt, {size}}}",
        f"infected/.style={{state, draw=flowred, fill=flowpale, line width={heavy * scale:.2g}pt}}",
        "rate/.style={text=black, inner sep=0pt, outer sep=3pt}",
        "key/.style={anchor=west, inner sep=0pt}",
    ]
    for stroke, (colour, width, is_dashed) in STROKES.items():
        tip = "-{Circle[length=2.8pt]}, shorten >=-1.4pt" if stroke is Stroke.BRANCH else "->"
        on, off = (f"{length * width * scale:.2g}pt" for length in DASHES)
        dashes = f", dash pattern=on {on} off {off}" if is_dashed else ""
        look = f"{_COLOURS[colour]}, line width={width * scale:.2g}pt, rounded corners={CORNER * scale:.2g}pt"
        styles.append(f"{stroke}/.style={{{tip}, {look}{dashes}}}")
    return styles


def _section(line: Line) -> tuple[int, str]:
    if line.stroke is Stroke.SHEDDING or line.stroke.is_link:
        return 2, "At a distance"
    return (0, "Flows between states") if line.source and line.target else (1, "From and to the outside")


def _path(line: Line, nodes: _Nodes) -> str:
    first, *corners, last = line.points
    stops = [_point(point) for point in line.points]
    if line.source:
        stops[0] = _anchor(*nodes[line.source], first)
    if line.target:
        stops[-1] = _anchor(*nodes[line.target], last)
    if not corners and line.source and line.target:
        (source, start), (target, end) = nodes[line.source], nodes[line.target]
        right, up = direction_of((start[:2], end[:2]))
        if abs((first[0] - start.x) * up - (first[1] - start.y) * right) < 0.1:  # from centre to centre
            stops = [f"({source})", f"({target})"]
    elif not corners and line.source:
        stops[1] = "++" + _point((last[0] - first[0], last[1] - first[1]))
    elif not corners:
        stops = [f"{stops[1]} +{_point((first[0] - last[0], first[1] - last[1]))}", stops[1]]
    if line.label:
        stops[line.label.segment + 1] = f"{_label(line, line.label)} {stops[line.label.segment + 1]}"
    return rf"\draw[{line.stroke}] {' -- '.join(stops)};"


def _anchor(name: str, box: Rect, point: Point) -> str:
    """A point on the edge of a node."""
    right, up = point[0] - box.x, point[1] - box.y
    if abs(abs(right) - box.half_width) < 0.01:
        side, shift, offset = _SIDES[1 if right > 0 else -1, 0], "yshift", up
    else:
        side, shift, offset = _SIDES[0, 1 if up > 0 else -1], "xshift", right
    return f"([{shift}={_number(offset)}pt]{name}.{side})" if abs(offset) > 0.05 else f"({name}.{side})"


def _label(line: Line, label: Label) -> str:
    x, y = along(line.segments[label.segment], label.share)
    right, up = label.rect.x - x, label.rect.y - y
    place = f"shift={{{_point((right, up))}}}"
    if min(abs(right), abs(up)) < 0.05:
        across, upwards = direction_of(((0, 0), (right, up)))
        place = _PLACES[round(across), round(upwards)]
    position = "" if label.share == 0.5 else f", pos={label.share:g}"
    return f"node[rate, {place}{position}] {{{label.text.tex}}}"


def _point(point: Point) -> str:
    return f"({_number(point[0])}, {_number(point[1])})"


def _number(value: float) -> str:
    return f"{round(value, 1) + 0.0:g}"
