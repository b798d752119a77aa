"""What every board must be told about the system itself."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from devices.recordings import commit_lane
from devices.recordings.models import Turn, Waiting
from monitoring import queue
from monitoring.alarms.technical.outage import timers_overdue_s
from monitoring.notifications.cover import cover_of

BEHIND_AFTER_S = 15


def database_away() -> dict[str, Any]:
    return {"ok": False, "problems": [_("The database cannot be reached. Nothing on this board is being updated.")]}


def system_status(relayed: bool = True) -> dict[str, Any]:
    """For the organisation in scope. `problems` are sentences for staff; none means that all is well."""
    oldest = queue.oldest_live()
    delay = (timezone.now() - oldest).total_seconds() if oldest else 0
    problems = []
    if commit_lane.is_failing():
        problems.append(_("Uploads cannot be stored; the disk may be full. Values and alarms are delayed."))
    if not relayed:
        problems.append(_("Redis cannot be reached. Values and alarms come some seconds late; tell the operator."))
    if delay > BEHIND_AFTER_S:
        problems.append(_("Analysis is %d s behind. Values and alarms are delayed.") % delay)
    if idle := timers_overdue_s():
        problems.append(
            _("The timers stopped %d s ago. Silent patients raise no alarm, and nobody is notified.") % idle
        )
    if failed := Waiting.objects.filter(turn=Turn.SET_ASIDE).count():
        problems.append(_("%d batches could not be analysed. They are stored; tell the operator.") % failed)
    return {"ok": not problems, "analysis_delay_s": round(delay, 1), "problems": problems, "cover": cover_of()}
