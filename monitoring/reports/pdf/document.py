"""Puts the sections on A4 pages, each of which says whose it is and whether it is signed."""

from collections.abc import Iterator
from io import BytesIO
from typing import Any

from django.utils.translation import get_language
from django.utils.translation import gettext as _
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

from monitoring.reports.models import Report
from monitoring.reports.pdf import events, front, patterns
from monitoring.reports.pdf.layout import ACCENT, RULE, SIMULATED, SMALL, WARNING, WIDTH, Style, label, wrapped
from monitoring.reports.pdf.lettering import DRAWING, FONT
from monitoring.reports.pdf.methods import methods
from monitoring.reports.pdf.words import Clock
from monitoring.reports.rhythm import Row

LEFT, TOP, BOTTOM = (A4[0] - WIDTH) / 2, A4[1] - 17 * mm, 15 * mm


def draw_report(report: Report, findings: Row, identity: Row | None) -> bytes:
    """With no `identity`, free text is left out too: people write names."""
    output = BytesIO()
    frame = Frame(LEFT, BOTTOM, WIDTH, TOP - BOTTOM, 0, 0, 0, 0)
    pages = PageTemplate(frames=[frame], onPage=lambda canvas, _doc: _margins(canvas, report, findings, identity))
    title = _("Monitoring report, %s") % report.patient
    about = {"title": title, "author": findings["organisation"], "creator": "Wardless", "lang": get_language()}
    document = BaseDocTemplate(output, pagesize=A4, pageTemplates=[pages], initialFontName=FONT, subject="", **about)
    with DRAWING:
        document.build(list(_story(report, findings, identity)), canvasmaker=_CountingCanvas)
    return output.getvalue()


def _story(report: Report, findings: Row, identity: Row | None) -> Iterator[Flowable]:
    clock = Clock(findings["zone"])
    yield from front.opening(report, findings, identity, clock)
    yield from front.summary(findings, clock)
    yield from front.conclusion(report, identity, clock)
    yield from events.symptoms(findings, clock, with_notes=bool(identity))
    yield from events.episodes(findings, clock)
    yield from events.strips(findings, clock)
    yield from patterns.bands(findings)
    yield from patterns.days(findings, clock)
    yield from patterns.variability(findings, clock)
    yield from patterns.activity(findings)
    yield from patterns.circadian(findings)
    yield from events.alarms(findings, clock)
    yield from methods(findings)


def _margins(canvas: Canvas, report: Report, findings: Row, identity: Row | None) -> None:
    y, strong = TOP + 4.5 * mm, Style(8, ACCENT, bold=True)
    label(canvas, LEFT, y, _shortened(findings["organisation"], 66 * mm, strong), strong)
    number = str(report.patient)
    label(canvas, LEFT + WIDTH, y, number, Style(8), align=1)
    if identity:
        right = LEFT + WIDTH - canvas.stringWidth(number, FONT, 8) - 3 * mm
        label(canvas, right, y, _shortened(identity["name"], 50 * mm, strong), Style(8, bold=True), align=1)
    marks = [_("SIMULATED")] * findings["simulated"] + [_("DRAFT")] * (not report.signed_at)
    colour = SIMULATED if findings["simulated"] else WARNING
    label(canvas, LEFT + WIDTH / 2 - 5 * mm, y, " · ".join(marks), Style(8, colour, bold=True), align=0.5)
    canvas.setStrokeColor(RULE)
    canvas.lines([(LEFT, level, LEFT + WIDTH, level) for level in (TOP + 2.5 * mm, BOTTOM - 2 * mm)])
    label(
        canvas,
        LEFT,
        BOTTOM - 6 * mm,
        _("Report %(id)s. Times are in %(zone)s.") % {"id": report.pk, "zone": findings["zone"]},
        SMALL,
    )
    canvas.doForm(f"page{canvas.getPageNumber()}")


def _shortened(text: str, width: float, style: Style) -> str:
    first, *rest = wrapped(text, width, style)
    return first + ("…" if rest else "")


class _CountingCanvas(Canvas):
    """Fills in each page's number once their count is known."""

    def save(self, *args: Any) -> None:
        count = self.getPageNumber() - 1
        for page in range(1, count + 1):
            self.beginForm(f"page{page}")
            text = _("Page %(page)s of %(count)s") % {"page": page, "count": count}
            label(self, LEFT + WIDTH, BOTTOM - 6 * mm, text, SMALL, align=1)
            self.endForm()
        super().save()
