from functools import cached_property
from uuid import uuid4

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.patients.models import Patient
from accounts.tenancy import BulkTenantModel, TenantModel
from monitoring.alarms.titles import describe

DAY_S = 86400
_UP_TO_A_DAY = [MaxValueValidator(DAY_S)]


class Priority(models.TextChoices):
    LOW = "low", _("Low")
    MEDIUM = "medium", _("Medium")
    HIGH = "high", _("High")


URGENCY = {priority: rank for rank, priority in enumerate(Priority.values)}


class RuleKind(models.TextChoices):
    THRESHOLD = "threshold", _("A value passes a threshold")
    CHANGE = "change", _("A reading rises or falls over days")
    EPISODE = "episode", _("A rhythm episode")
    MISSING = "missing", _("A daily reading is missed")


class Rhythm(models.TextChoices):
    PAUSE = "pause", _("Pause")
    BRADY = "brady", _("Bradycardia")
    TACHY = "tachy", _("Tachycardia")
    AF = "af", _("Atrial fibrillation")
    VT = "vt", _("Ventricular tachycardia")
    VF = "vf", _("Ventricular fibrillation")


class Relation(models.TextChoices):
    BELOW = "<", _("below")
    ABOVE = ">", _("above")
    EQUAL = "=", _("equal to")


class Cause(models.TextChoices):
    """Of a technical alarm."""

    NO_DATA = "no_data", _("No data")
    NO_SIGNAL = "no_signal", _("No reliable signal")
    LEAD_OFF = "lead_off", _("Lead off")
    DISCONNECTED = "disconnected", _("Sensor disconnected")
    BATTERY = "battery", _("Battery low")
    CLOCK = "clock", _("Device clock wrong")
    OUTAGE = "outage", _("Monitoring was interrupted for all patients")


class Rule(TenantModel):
    """With no patient it is the organisation's default, unless a patient has a rule on the same `subject`."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, null=True, blank=True, related_name="rules")
    kind = models.CharField(max_length=9, choices=RuleKind, default=RuleKind.THRESHOLD)
    enabled = models.BooleanField(default=True, help_text="A patient's rule that is off switches its default off too.")
    variable = models.CharField(max_length=64, blank=True)
    episode = models.CharField(max_length=8, choices=Rhythm, blank=True)
    relation = models.CharField(
        max_length=1, choices=Relation, blank=True, help_text="In a change rule, `>` is a rise and `<` a fall."
    )
    threshold = models.FloatField(null=True, blank=True, help_text="In a change rule, the size of the change.")
    duration_s = models.PositiveIntegerField(default=0, validators=_UP_TO_A_DAY)
    hysteresis = models.FloatField(
        default=0, validators=[MinValueValidator(0)], help_text="How far back past the threshold a value must come."
    )
    clear_after_s = models.PositiveIntegerField(
        default=0, validators=_UP_TO_A_DAY, help_text="How long the condition must stay away before the alarm clears."
    )
    activity_relation = models.CharField(max_length=1, choices=Relation, blank=True)
    activity_mets = models.FloatField(null=True, blank=True, validators=[MinValueValidator(0), MaxValueValidator(25)])
    within_days = models.PositiveSmallIntegerField(
        null=True, blank=True, validators=[MinValueValidator(1), MaxValueValidator(30)]
    )
    due_by = models.TimeField(null=True, blank=True, help_text="When a daily reading is missed, in the patient's zone.")
    priority = models.CharField(max_length=8, choices=Priority, default=Priority.MEDIUM)
    quiet_from = models.TimeField(null=True, blank=True, help_text="In the patient's zone. Never for high priority.")
    quiet_until = models.TimeField(null=True, blank=True)
    remind_after_s = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MaxValueValidator(7 * DAY_S)],
        help_text="Null for the priority's usual time; 0 for never.",
    )
    patient_message = models.CharField(max_length=500, blank=True, help_text="Sent to the patient's phone.")
    revision = models.PositiveIntegerField(default=0, editable=False, help_text="Counts changes to the condition.")
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    retired_at = models.DateTimeField(null=True, editable=False)

    def __str__(self) -> str:
        return describe(self)

    @cached_property
    def key(self) -> str:
        """Names its state, which a changed condition does not inherit."""
        return f"{self.pk.hex[:12]}.{self.revision}"

    @property
    def subject(self) -> tuple[str, str, str]:
        return self.kind, self.variable or self.episode, self.relation


class TechnicalLimit(TenantModel):
    """Replaces the usual wait and priority of a technical alarm, for one patient or for the organisation."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, null=True, blank=True, related_name="+")
    cause = models.CharField(max_length=16, choices=Cause)
    enabled = models.BooleanField(default=True)
    after_s = models.PositiveIntegerField(validators=[MaxValueValidator(7 * DAY_S)])
    priority = models.CharField(max_length=8, choices=Priority)
    created_at = models.DateTimeField(default=timezone.now, editable=False)


class Silence(models.TextChoices):
    SHELVED = "shelved", _("Shelved")
    PAUSED = "paused", _("Paused")
    QUIET = "quiet", _("Quiet hours")


class Verdict(models.TextChoices):
    TRUE = "true", _("True")
    FALSE = "false", _("False")


ACTIVE = Q(cleared_at=None, superseded_at=None)
"""Alarms whose condition goes on."""
OPEN = Q(superseded_at=None, silenced="") & (
    Q(cleared_at=None) | (Q(acknowledged_at=None) & (Q(priority=Priority.HIGH) | Q(late=True)))
)
"""Alarms that staff are shown: on the board, or apart from it if they are late."""
FOR_REVIEW = Q(superseded_at=None, acknowledged_at=None) & (Q(late=True, silenced="") | Q(silenced=Silence.QUIET))


class Alarm(TenantModel):
    """A clinical alarm has a rule, and a technical one a cause. Only an outage has no patient."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, null=True, related_name="alarms")
    rule = models.ForeignKey(Rule, models.RESTRICT, null=True, related_name="alarms")
    cause = models.CharField(max_length=16, choices=Cause, blank=True, help_text="Empty for a clinical alarm.")
    title = models.CharField(max_length=200)
    priority = models.CharField(max_length=8, choices=Priority)
    onset = models.DateTimeField(help_text="When the condition began, on the clock of the data.")
    raised_at = models.DateTimeField(default=timezone.now)
    cleared_at = models.DateTimeField(null=True, help_text="When the condition ended, on the clock of the data.")
    acknowledged_at = models.DateTimeField(null=True, help_text="A reminder makes it null again.")
    acknowledged_by = models.ForeignKey("accounts.User", models.PROTECT, null=True, related_name="+")
    first_acknowledged_at = models.DateTimeField(null=True)
    superseded_at = models.DateTimeField(null=True, help_text="When later data, or a correction, overturned it.")
    late = models.BooleanField(default=False, help_text="Found in data that arrived over 15 minutes late.")
    silenced = models.CharField(max_length=8, choices=Silence, blank=True, help_text="Why it does not sound.")
    verdict = models.CharField(max_length=5, choices=Verdict, blank=True)
    reminders = models.PositiveIntegerField(default=0)
    final = models.BooleanField(default=False, help_text="Its rule has changed since, so late data cannot revise it.")
    sounded_at = models.DateTimeField(null=True, help_text="When staff were first shown it.")
    last_step = models.PositiveIntegerField(
        default=0, help_text="The step of the escalation policy that was told last."
    )
    due_at = models.DateTimeField(null=True, help_text="When it escalates, reminds or leaves its silence.")

    class Meta:
        indexes = [
            models.Index(fields=["organisation", "raised_at"]),
            models.Index(name="alarms_due", fields=["due_at"], condition=Q(due_at__isnull=False)),
            models.Index(name="outages", fields=["cleared_at"], condition=Q(patient=None)),
        ]
        constraints = [
            models.UniqueConstraint(name="one_active_alarm_for_a_rule", fields=["patient", "rule"], condition=ACTIVE),
            models.UniqueConstraint(
                name="one_active_alarm_for_a_cause", fields=["patient", "cause"], condition=ACTIVE & Q(rule=None)
            ),
            models.UniqueConstraint(
                name="one_active_outage", fields=["organisation"], condition=ACTIVE & Q(patient=None)
            ),
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def active(self) -> bool:
        return not self.cleared_at and not self.superseded_at

    @property
    def open(self) -> bool:
        latched = not self.acknowledged_at and (self.priority == Priority.HIGH or self.late)
        return not self.superseded_at and not self.silenced and (latched or not self.cleared_at)


class Step(models.TextChoices):
    RAISED = "raised"
    ACKNOWLEDGED = "acknowledged"
    CLEARED = "cleared"
    REVISED = "revised"
    SUPERSEDED = "superseded"
    SILENCED = "silenced"
    RESUMED = "resumed"
    ESCALATED = "escalated"
    REMINDED = "reminded"
    JUDGED = "judged"
    NOTED = "noted"
    MESSAGED = "messaged"


class LogEntry(TenantModel):
    """One step in an alarm's life. A note is encrypted, because staff may name people in it."""

    alarm = models.ForeignKey(Alarm, models.CASCADE, related_name="log")
    time = models.DateTimeField(default=timezone.now)
    step = models.CharField(max_length=16, choices=Step)
    user = models.ForeignKey("accounts.User", models.PROTECT, null=True, related_name="+")
    detail = models.CharField(max_length=200, blank=True)
    sealed = models.TextField(blank=True)


class Evidence(TenantModel):
    """What raised an alarm, copied so that it outlives the signal and any new analysis."""

    alarm = models.OneToOneField(Alarm, models.CASCADE, primary_key=True, related_name="evidence")
    packed = models.BinaryField()


class Shelf(TenantModel):
    """Silences one rule or one technical cause for a patient. With neither, it pauses all of the patient's alarms."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="shelves")
    rule = models.ForeignKey(Rule, models.CASCADE, null=True, blank=True, related_name="+")
    cause = models.CharField(max_length=16, choices=Cause, blank=True)
    reason = models.CharField(max_length=200, help_text="Shown on the tile to all who see the patient: name nobody.")
    start = models.DateTimeField(default=timezone.now, editable=False)
    end = models.DateTimeField(db_index=True)
    created_by = models.ForeignKey("accounts.User", models.PROTECT, related_name="+", editable=False)

    @property
    def is_pause(self) -> bool:
        return not self.rule_id and not self.cause

    @property
    def title(self) -> str:
        return str(_("All alarms") if self.is_pause else self.rule or Cause(self.cause).label)


class Progress(BulkTenantModel):
    """How far a patient's rules have got, as JSON, and the times that the timers look for, in epoch seconds."""

    patient = models.OneToOneField(
        Patient, models.CASCADE, primary_key=True, db_constraint=False, related_name="alarm_progress"
    )
    conditions = models.TextField()
    unreliable_since = models.FloatField(null=True)
    lead_off_since = models.FloatField(null=True)
    due = models.FloatField(null=True, help_text="When a value that nothing has followed counts as a spot reading.")


class Round(models.Model):
    """One row: when the technical alarms were last checked. A gap in it is an outage."""

    time = models.DateTimeField()
