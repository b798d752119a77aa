"""An ECG strip on clinical paper, above the half minute around it."""

import numpy as np
from django.utils.translation import gettext as _
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable, KeepTogether

from monitoring.reports.pdf.layout import INK, SHADE, STRONG, WIDTH, Figure, Style, Text, gap, label
from monitoring.reports.pdf.plots import Plot
from monitoring.reports.pdf.words import Clock
from monitoring.reports.rhythm import Row
from monitoring.reports.strips import CONTEXT_S, STRIP_S

LEFT, TRACE = 9 * mm, STRIP_S * 25 * mm
PAPER_MM, BOTTOM = 30, 13 * mm
FINE, BOLD, DOUBT = HexColor("#f8dede"), HexColor("#eaa9a9"), HexColor("#e2e6ea")


def strip(title: str, found: Row, clock: Clock) -> Flowable:
    levels = np.array([level for line in found["lines"] for _t, level in line] or [0])
    low, high = float(levels.min()), float(levels.max())
    mm_per_mv = next((gain for gain in (10, 5) if (high - low) * gain <= PAPER_MM), 2.5)
    reach = PAPER_MM / mm_per_mv / 2
    middle = (low + high) / 2 if high - low <= 2 * reach else float(np.median(levels))
    shown = middle - reach, middle + reach
    scale = _("25 mm/s, %(gain)g mm/mV") % {"gain": mm_per_mv} if found["calibrated"] else _("25 mm/s, not calibrated")
    doubtful = [span for span in found["unreliable"] if span[1] > 0]

    def paint(canvas: Canvas) -> None:
        plot = Plot(canvas, (LEFT, BOTTOM, TRACE, PAPER_MM * mm), (0, STRIP_S), shown)
        for span in doubtful:
            plot.bar(span, shown, DOUBT)
        _grid(canvas, mm_per_mv if found["calibrated"] else 0)
        for line in found["lines"]:
            plot.line(line, INK, 0.6)
        _beats(plot, found["beats"])
        _context(canvas, found["context"], shown)
        begins = _("From %(time)s, lead %(lead)s") % {"time": clock.show(found["start"]), "lead": found["lead"][:30]}
        label(canvas, LEFT, BOTTOM - 8, begins + (_(". Grey: no reliable heart rate") if doubtful else ""))
        label(canvas, WIDTH, BOTTOM - 8, scale, align=1)

    return KeepTogether([Text(title, STRONG), Figure(BOTTOM + (PAPER_MM + 3.5) * mm, paint), gap(2.5)])


def _grid(canvas: Canvas, mm_per_mv: float) -> None:
    top, width_mm = BOTTOM + PAPER_MM * mm, round(WIDTH / mm)
    canvas.setLineCap(0)
    for colour, weight, step in ((FINE, 0.25, 1), (BOLD, 0.45, 5)):
        canvas.setStrokeColor(colour)
        canvas.setLineWidth(weight)
        canvas.lines([(x * mm, BOTTOM, x * mm, top) for x in range(width_mm, -1, -step)])
        canvas.lines([(0, BOTTOM + y * mm, WIDTH, BOTTOM + y * mm) for y in range(0, PAPER_MM + 1, step)])
    if mm_per_mv:
        pulse = [(0.5, 0), (2, 0), (2, mm_per_mv), (7, mm_per_mv), (7, 0), (8.5, 0)]
        Plot(canvas, (0, BOTTOM + 10 * mm, LEFT, 10 * mm), (0, 9), (0, 10)).line(pulse, INK, 0.6)


def _beats(plot: Plot, beats: list[list]) -> None:
    """Each beat's type, and between beats the interval in ms."""
    y, before = BOTTOM + PAPER_MM * mm + 2.5, None
    for time, kind, interval in beats:
        label(plot.canvas, plot.x(time), y, kind, Style(7, bold=kind != "N"), 0.5)
        if before is not None and interval and interval > 0.33 and abs(time - before - interval) < 0.05:
            label(plot.canvas, plot.x(time - interval / 2), y, f"{1000 * interval:.0f}", align=0.5)
        before = time


def _context(canvas: Canvas, lines: list[list[list[float]]], shown: tuple[float, float]) -> None:
    first = (STRIP_S - CONTEXT_S) / 2
    levels = [level for line in lines for _t, level in line] or [0]
    bounds = min(*levels, shown[0] * 0.75 + shown[1] * 0.25), max(*levels, shown[0] * 0.25 + shown[1] * 0.75)
    plot = Plot(canvas, (LEFT, 0, TRACE, 8.5 * mm), (first, first + CONTEXT_S), bounds)
    plot.bar((0, STRIP_S), bounds, SHADE)
    for line in lines:
        plot.line(line, INK, 0.3)
    label(canvas, 0, 3 * mm, _("%s s") % CONTEXT_S)
