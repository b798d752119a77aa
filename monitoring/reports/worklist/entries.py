"""Puts the worklist together. It is worked out when it is read, so it follows corrections and late data."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from uuid import UUID

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext as _

from accounts.api.versions import EntityVersion, version_of
from accounts.patients.models import Patient
from analytics.dsp.kinds import EPISODE_KINDS
from analytics.models import Stream
from devices.models import Assignment
from devices.recordings.models import Lane, queued_in
from monitoring.imports.models import Import, ImportStatus
from monitoring.reports.models import Claim, Report, ReportState, Reviewed
from monitoring.reports.recorded import Period, ecg_periods, import_periods, import_under_way
from monitoring.reports.worklist import urgent
from monitoring.reports.worklist.items import (
    DRAFT,
    FAILED,
    FAINT,
    IMPORT,
    OUTDATED,
    READING,
    RECORDING,
    SLACK,
    Item,
    was_reviewed,
)

_RANK_OF_OTHER_URGENT_KINDS = 3.5
"""A faint or a dangerous reading comes after VF, VT and pauses."""


@dataclass
class Entry:
    """All that waits for one patient, the gravest first. `analysing` says that more may yet be found."""

    patient: Patient
    items: list[Item]
    claim: Claim | None
    analysing: bool

    @property
    def urgent(self) -> bool:
        return self.items[0].urgent

    @property
    def since(self) -> datetime:
        return min(item.since for item in self.items if item.urgent == self.urgent)

    @property
    def period(self) -> Period:
        return Period(min(item.start for item in self.items), max(item.end for item in self.items))

    @property
    def version(self) -> EntityVersion:
        # An episode that is still going on stays the same finding.
        return version_of(self.patient.pk, sorted((item.kind, str(item.subject)) for item in self.items))

    def groups(self) -> list[list[Item]]:
        """Return the items, with the findings of each kind together and the worst of them first."""
        groups: dict[object, list[Item]] = defaultdict(list)
        for item in self.items:
            is_finding = item.kind == FAINT or item.kind in EPISODE_KINDS
            groups[item.kind if is_finding else item].append(item)
        return list(groups.values())


def worklist(patients: QuerySet[Patient]) -> list[Entry]:
    """Return an entry for each of these patients who has something waiting: urgent first, then the longest wait."""
    items: dict[UUID, list[Item]] = defaultdict(list)
    for item in sorted(waiting_items(patients), key=lambda item: (_rank(item), -item.severity, item.start)):
        items[item.patient_id].append(item)
    held = Claim.objects.filter(patient__in=patients, owner__is_active=True).select_related("owner", "handed_by")
    claims = {claim.patient_id: claim for claim in held}
    queued = queued_in(Lane.REPROCESS).filter(patient_id=OuterRef("pk"))
    listed = patients.filter(pk__in=items).annotate(analysing=Q(Exists(queued)) | import_under_way(OuterRef("pk")))
    entries = [Entry(patient, items[patient.pk], claims.get(patient.pk), patient.analysing) for patient in listed]
    return sorted(entries, key=lambda e: (_rank(e.items[0]), e.since, e.patient.number))


def _rank(item: Item) -> float:
    if item.kind in (FAINT, READING):
        return _RANK_OF_OTHER_URGENT_KINDS
    return EPISODE_KINDS[item.kind].priority if item.urgent else float("inf")


def waiting_items(patients: QuerySet[Patient]) -> list[Item]:
    criteria = urgent.criteria_in_force()
    imports = list(_imports(patients))
    return [
        *urgent.urgent_episodes(patients, criteria),
        *urgent.faints(patients, criteria),
        *urgent.dangerous_readings(imports, criteria),
        *(item for _job, item in imports),
        *_finished_recordings(patients),
        *_reports(patients),
    ]


def _imports(patients: QuerySet[Patient]) -> Iterator[tuple[Import, Item]]:
    # One that failed part of the way keeps what it had stored, and one that was stored before has nothing new.
    ended = Import.objects.filter(patient__in=patients, status__in=(ImportStatus.STORED, ImportStatus.FAILED))
    for job, period in import_periods(ended.filter(batches__gt=0).exclude(was_reviewed())):
        yield job, Item(job.patient_id, IMPORT, job.pk, *period, job.created_at, _("Imported recording to review"))


def _finished_recordings(patients: QuerySet[Patient]) -> Iterator[Item]:
    with_ecg = Stream.objects.filter(patient_id=OuterRef("patient_id"), device_id=OuterRef("device_id"), kind="ecg")
    now = timezone.now()
    is_over = Q(end__lte=now) | Q(patient__discharged_at__isnull=False)
    worn = Assignment.objects.filter(is_over, Exists(with_ecg), patient__in=patients)
    reviews = Reviewed.objects.filter(subject=OuterRef("pk"), patient_id=OuterRef("patient_id"))
    heads = with_ecg.order_by(F("head").desc(nulls_first=True)).values("head")[:1]
    ends = worn.annotate(seen=Subquery(reviews.values("end")), head=Subquery(heads)).values_list("pk", "seen", "head")
    # Most were reviewed up to the last of their signal, and their periods need not be looked up.
    seen_until = {pk: seen for pk, seen, head in ends if not (seen and head) or head > (seen + SLACK).timestamp()}
    for assignment, period in ecg_periods(Assignment.objects.filter(pk__in=seen_until).select_related("patient"), now):
        if (seen := seen_until[assignment.pk]) and period.end <= seen + SLACK:
            continue
        since = assignment.end or assignment.patient.discharged_at or now
        yield Item(assignment.patient_id, RECORDING, assignment.pk, *period, since, _("Finished ECG to review"))


def _reports(patients: QuerySet[Patient]) -> Iterator[Item]:
    reasons = {
        ReportState.DRAFT: (DRAFT, _("Report to sign")),
        ReportState.FAILED: (FAILED, _("Report that could not be made")),
        ReportState.SIGNED: (OUTDATED, _("Signed report whose data has changed")),
    }
    is_current = ~Q(amendment__state=ReportState.SIGNED)
    is_outdated = Q(is_current, ~was_reviewed(), state=ReportState.SIGNED, outdated_at__isnull=False)
    waiting = Q(state__in=(ReportState.DRAFT, ReportState.FAILED)) | is_outdated
    for report in Report.objects.filter(waiting, patient__in=patients).defer("basis"):
        kind, reason = reasons[ReportState(report.state)]
        since = report.outdated_at if kind == OUTDATED and report.outdated_at else report.created_at
        yield Item(report.patient_id, kind, report.pk, report.start, report.end, since, reason)
