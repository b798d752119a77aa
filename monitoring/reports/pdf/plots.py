"""Axes and lines, for every chart."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from reportlab.pdfgen.canvas import Canvas

from monitoring.reports.pdf.layout import MUTED, RULE, label

Point = Sequence[float]


@dataclass
class Plot:
    """`box` is left, bottom, width and height on the canvas; `xs` and `ys` are the ranges that it shows."""

    canvas: Canvas
    box: tuple[float, float, float, float]
    xs: tuple[float, float]
    ys: tuple[float, float]

    def x(self, value: float) -> float:
        return self.box[0] + self.box[2] * _within(value, self.xs)

    def y(self, value: float) -> float:
        return self.box[1] + self.box[3] * _within(value, self.ys)

    def axes(self, ticks: Iterable[tuple[float, str]], title: str) -> None:
        left, bottom, width, height = self.box
        for value in round_steps(*self.ys):
            self.line([(self.xs[0], value), (self.xs[1], value)], RULE, 0.3)
            label(self.canvas, left - 3, self.y(value) - 2, f"{value:,g}", align=1)
        for value, text in ticks:
            self.line([(value, self.ys[0]), (value, self.ys[1])], RULE, 0.3)
            label(self.canvas, self.x(value), bottom - 9, text, align=0.5)
        self.canvas.setStrokeColor(MUTED)
        self.canvas.line(left, bottom, left + width, bottom)
        label(self.canvas, left, bottom + height + 4, title)

    def line(self, points: Sequence[Point], colour: Any, width: float) -> None:
        self.canvas.setStrokeColor(colour)
        self.canvas.setLineWidth(width)
        self.canvas.setLineJoin(1)
        self.canvas.setLineCap(1)
        self.canvas.drawPath(self._path([*points, points[-1]]))

    def area(self, points: Sequence[Point], colour: Any) -> None:
        self.canvas.setFillColor(colour)
        self.canvas.drawPath(self._path(points), stroke=0, fill=1)

    def bar(self, xs: Point, ys: Point, colour: Any, least: float = 0) -> None:
        """At least `least` points wide, so that a short one shows."""
        left, bottom = self.x(xs[0]), self.y(ys[0])
        self.canvas.setFillColor(colour)
        self.canvas.rect(left, bottom, max(self.x(xs[1]) - left, least), self.y(ys[1]) - bottom, stroke=0, fill=1)

    def _path(self, points: Sequence[Point]) -> Any:
        path = self.canvas.beginPath()
        for index, (x, y) in enumerate(points):
            (path.lineTo if index else path.moveTo)(round(self.x(x), 2), round(self.y(y), 2))
        return path


def _within(value: float, bounds: tuple[float, float]) -> float:
    return min(max((value - bounds[0]) / (bounds[1] - bounds[0]), 0), 1)


def _step(low: float, high: float) -> float:
    size = 10 ** math.floor(math.log10((high - low) / 5))
    return next(size * times for times in (1, 2, 5, 10) if (high - low) / (size * times) <= 6)


def round_steps(low: float, high: float) -> list[float]:
    step = _step(low, high)
    return [step * n for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def round_range(low: float, high: float) -> tuple[float, float]:
    high = max(high, low + 1)
    step = _step(low, high)
    return math.floor(low / step) * step, math.ceil(high / step) * step


def unbroken(rows: Iterable[Sequence[Any]], longest_gap: float) -> list[list[Sequence[float]]]:
    """Runs of rows that begin with a time. A gap, or a row with an unknown, ends one."""
    runs: list[list[Sequence[float]]] = []
    for row in rows:
        if None not in row:
            if not runs or row[0] - runs[-1][-1][0] > longest_gap:
                runs.append([])
            runs[-1].append(row)
    return runs
