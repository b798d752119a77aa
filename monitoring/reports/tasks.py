import logging
from datetime import timedelta

from celery import shared_task
from django.db import Error as DatabaseError
from django.db import transaction
from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.utils import timezone

from accounts.crypto import seal
from accounts.tenancy import across_organisations, scoped
from devices.recordings.models import Turn, Waiting
from monitoring.reports.models import Content, Report, ReportState

LOST_AFTER = timedelta(minutes=10)
PATIENCE = timedelta(minutes=2)
"""How long a report waits for its period's batches to be analysed."""
MOST_ATTEMPTS = 3
logger = logging.getLogger(__name__)


@shared_task
def make_reports() -> None:
    while report := _claim():
        with scoped(report.organisation_id):
            try:
                _make(report)
            except DatabaseError:
                raise
            except Exception:
                logger.exception("Report %s failed", report.pk)
                _still_ours(report).update(state=ReportState.FAILED)


@shared_task(every_s=5)
@across_organisations("reports share the workers")
def watch_reports() -> None:
    if _due().exists():
        make_reports.apply_async(expires=10, retry=False)


def _due() -> QuerySet[Report]:
    now = timezone.now()
    unanalysed = Waiting.objects.filter(
        turn__in=[turn for turn in Turn if turn != Turn.SET_ASIDE],
        patient_id=OuterRef("patient_id"),
        start__gte=OuterRef("start"),
        start__lt=OuterRef("end"),
    )
    queued = Q(state=ReportState.QUEUED) & (Q(alive_at__lt=now - PATIENCE) | ~Exists(unanalysed))
    return Report.objects.filter(queued | Q(state=ReportState.MAKING, alive_at__lt=now - LOST_AFTER))


@across_organisations("reports share the workers")
def _claim() -> Report | None:
    for report in _due().order_by("alive_at")[:10]:
        now, unclaimed = timezone.now(), Report.objects.filter(pk=report.pk, alive_at=report.alive_at)
        if unclaimed.update(state=ReportState.MAKING, alive_at=now, attempts=F("attempts") + 1):
            report.alive_at = now
            return report
    return None


def _still_ours(report: Report) -> QuerySet[Report]:
    return Report.objects.filter(pk=report.pk, state=ReportState.MAKING, alive_at=report.alive_at)


def _make(report: Report) -> None:
    from monitoring.reports.basis import basis_of
    from monitoring.reports.findings import findings_of

    if report.attempts >= MOST_ATTEMPTS:
        raise RuntimeError("its worker stopped every time")
    # The API gives times to the millisecond, and a signer sends this one back.
    now = timezone.now()
    made_at, basis = now.replace(microsecond=now.microsecond // 1000 * 1000), basis_of(report)
    sealed = seal(findings_of(report.patient, report.start.timestamp(), report.end.timestamp()))
    with transaction.atomic():
        if _still_ours(report).update(state=ReportState.DRAFT, made_at=made_at, basis=basis):
            Content.objects.update_or_create(report=report, defaults={"sealed_findings": sealed})
