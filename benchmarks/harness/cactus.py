"""Draws a cactus plot: for each solver, the time within which it solves n problems, each alone."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape

LEFT, RIGHT, TOP, BOTTOM = 80, 720, 20, 380
WIDTH, LEGEND, LEGEND_ROW = 750, 450, 20
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


@dataclass(frozen=True)
class _Axes:
    problems: int
    lowest: int
    """The power of ten at the bottom."""
    timeout: float

    def x(self, solved: int) -> float:
        return round(LEFT + (RIGHT - LEFT) * solved / self.problems, 1)

    def y(self, seconds: float) -> float:
        share = (math.log10(seconds) - self.lowest) / (math.log10(self.timeout) - self.lowest)
        return round(BOTTOM - (BOTTOM - TOP) * share, 1)


def svg(times: Mapping[str, Sequence[float]], problems: int, timeout: float) -> str:
    """`times` maps each solver's label to its seconds on the problems that it solved."""
    fastest = min([timeout / 10, *(seconds for own in times.values() for seconds in own)])
    axes = _Axes(max(problems, 1), math.floor(math.log10(fastest)), timeout)
    height = LEGEND + LEGEND_ROW * len(times)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="13">',
        "<title>Problems solved within each time</title>",
        f'<rect width="{WIDTH}" height="{height}" fill="white"/>',
        *_grid(axes),
    ]
    for index, (label, own) in enumerate(times.items()):
        parts += _curve(axes, index, label, own)
    return "\n".join([*parts, "</svg>\n"])


def _grid(axes: _Axes) -> list[str]:
    parts = []
    powers = range(axes.lowest, math.ceil(math.log10(axes.timeout)))
    # A power of ten just under the limit would print on top of it.
    ticks = [10.0**power for power in powers if axes.y(10.0**power) > TOP + 14]
    for seconds in [*ticks, axes.timeout]:
        y = axes.y(seconds)
        label = f"{seconds:g} s" if seconds >= 1 else f"{seconds * 1000:g} ms"
        parts += [_line(LEFT, y, RIGHT, y, "#ddd"), _text(LEFT - 8, y + 4, label, "end")]
    steps = (digit * 10**power for power in range(10) for digit in (1, 2, 5))
    step = next(step for step in steps if axes.problems <= 10 * step)
    for solved in range(0, axes.problems + 1, step):
        x = axes.x(solved)
        parts += [_line(x, TOP, x, BOTTOM, "#ddd"), _text(x, BOTTOM + 18, str(solved))]
    return [
        *parts,
        _line(LEFT, TOP, LEFT, BOTTOM, "#444"),
        _line(LEFT, BOTTOM, RIGHT, BOTTOM, "#444"),
        _text((LEFT + RIGHT) / 2, BOTTOM + 42, f"problems solved, of {axes.problems}"),
        f'<g transform="translate(18 {(TOP + BOTTOM) / 2}) rotate(-90)">',
        _text(0, 0, "wall time for one problem"),
        "</g>",
    ]


def _curve(axes: _Axes, index: int, label: str, times: Sequence[float]) -> list[str]:
    colour = COLOURS[index % len(COLOURS)]
    dashes = ' stroke-dasharray="6 3"' if index >= len(COLOURS) else ""
    points = [(axes.x(n), axes.y(seconds)) for n, seconds in enumerate(sorted(times), 1)]
    path = " ".join(f"{x},{y}" for x, y in points)
    marked = points if axes.problems <= 120 else points[-1:]
    row = LEGEND + LEGEND_ROW * index
    return [
        f'<g stroke-width="2"{dashes}>',
        f'<polyline points="{path}" fill="none" stroke="{colour}"/>',
        _line(LEFT, row - 4, LEFT + 24, row - 4, colour),
        "</g>",
        *(f'<circle cx="{x}" cy="{y}" r="2.5" fill="{colour}"/>' for x, y in marked),
        _text(LEFT + 32, row, label, "start"),
    ]


def _line(x1: float, y1: float, x2: float, y2: float, colour: str) -> str:
    return f'<line x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}" stroke="{colour}"/>'


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{escape(text)}</text>'
