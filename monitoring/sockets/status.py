"""What every board must be told about the system itself."""

from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from devices.ingest import group_commit
from devices.recordings import queue
from devices.recordings.models import Lane, QueuedBatch
from monitoring.alarms.models import Failure
from monitoring.alarms.technical.heartbeats import TimerHealth, overdue_timers
from monitoring.notifications.cover import cover_of

BEHIND_AFTER_S = 15


def database_down_status() -> dict[str, Any]:
    return {"ok": False, "problems": [_("The database cannot be reached. Nothing on this board is being updated.")]}


def system_status(channel_layer_up: bool = True) -> dict[str, Any]:
    """Return the system's health for the organisation in scope. `problems` are sentences for staff."""
    live_s = queue.longest_wait_s(Lane.LIVE)
    late_s = max(queue.longest_wait_s(Lane.CATCH_UP), queue.longest_wait_s(Lane.BACKFILL))
    screened_s = max(queue.longest_wait_s(Lane.SCREENED), queue.longest_wait_s(Lane.PASSED_OVER))
    problems = []
    if group_commit.is_failing():
        problems.append(_("Uploads cannot be stored; the disk may be full. Values and alarms are delayed."))
    if not channel_layer_up:
        problems.append(_("Redis cannot be reached. Values and alarms come some seconds late; tell the operator."))
    if live_s > BEHIND_AFTER_S:
        problems.append(_("Analysis is %d s behind. Values and alarms are delayed.") % live_s)
    if late_s > BEHIND_AFTER_S:
        problems.append(_("Earlier data has waited %d s for analysis. Its alarms will come late.") % late_s)
    if screened_s > BEHIND_AFTER_S:
        problems.append(
            _("The server is overloaded. Heart rate and dangerous rhythms are watched; other findings are %d s behind.")
            % screened_s
        )
    if overdue := overdue_timers():
        problems.append(_timers_problem(overdue))
    if failing_patients := Failure.objects.values("patient_id").distinct().count():
        problems.append(
            ngettext(
                "Alarms are failing for %d patient, and may be missed; tell the operator.",
                "Alarms are failing for %d patients, and may be missed; tell the operator.",
                failing_patients,
            )
            % failing_patients
        )
    if dead_letters := QueuedBatch.objects.filter(turn=Lane.DEAD_LETTER).count():
        problems.append(_("%d batches could not be analysed. They are stored; tell the operator.") % dead_letters)
    delay_s = round(max(live_s, late_s, screened_s), 1)
    return {"ok": not problems, "analysis_delay_s": delay_s, "problems": problems, "cover": cover_of()}


def _timers_problem(overdue: list[TimerHealth]) -> str:
    stopped = [health.idle for health in overdue if health.has_worked]
    if stopped:
        fault = _("The timers stopped %d s ago; tell the operator.") % min(stopped).total_seconds()
    else:
        fault = _("The timers have never run; tell the operator.")
    return " ".join([fault, *(str(health.timer.consequence) for health in overdue)])
