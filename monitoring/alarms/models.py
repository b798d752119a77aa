from uuid import uuid4

from django.core.validators import MaxValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.patients.models import Patient
from accounts.tenancy import BulkTenantModel, TenantModel, plain_reference

LONGEST_DURATION_S = 86400


class Priority(models.TextChoices):
    LOW = "low", _("Low")
    MEDIUM = "medium", _("Medium")
    HIGH = "high", _("High")


class Rule(TenantModel):
    """With no patient it is the organisation's default, unless a patient has one of the same variable and relation."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, null=True, blank=True, related_name="rules")
    variable = models.CharField(max_length=64)
    relation = models.CharField(max_length=1, choices=[("<", _("below")), (">", _("above")), ("=", _("equal to"))])
    threshold = models.FloatField()
    duration_s = models.PositiveIntegerField(default=0, validators=[MaxValueValidator(LONGEST_DURATION_S)])
    priority = models.CharField(max_length=8, choices=Priority, default=Priority.MEDIUM)
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    retired_at = models.DateTimeField(null=True, editable=False)

    def __str__(self) -> str:
        text = f"{self.variable.upper()} {self.get_relation_display()} {self.threshold:g}"
        minutes, seconds = divmod(self.duration_s, 60)
        return f"{text} for {f'{self.duration_s} s' if seconds else f'{minutes} min'}" if self.duration_s else text


class Alarm(TenantModel):
    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="alarms")
    rule = models.ForeignKey(Rule, models.RESTRICT, null=True, related_name="alarms")
    title = models.CharField(max_length=200)
    priority = models.CharField(max_length=8, choices=Priority)
    onset = models.DateTimeField(help_text="When the condition began, on the clock of the data.")
    raised_at = models.DateTimeField(default=timezone.now)
    cleared_at = models.DateTimeField(null=True, help_text="When the condition ended, on the clock of the data.")
    acknowledged_at = models.DateTimeField(null=True)
    acknowledged_by = models.ForeignKey("accounts.User", models.PROTECT, null=True, related_name="+")
    superseded_at = models.DateTimeField(null=True, help_text="When later data, or a correction, overturned it.")
    late = models.BooleanField(default=False, help_text="Found in data that arrived over 15 minutes late.")

    class Meta:
        indexes = [models.Index(fields=["organisation", "raised_at"])]
        constraints = [
            models.UniqueConstraint(
                name="one_active_alarm_for_a_rule",
                fields=["patient", "rule"],
                condition=models.Q(cleared_at=None, superseded_at=None),
            )
        ]


OPEN = models.Q(superseded_at=None) & (
    models.Q(cleared_at=None) | models.Q(priority=Priority.HIGH, acknowledged_at=None)
)
"""Alarms that belong on the board."""


class Progress(BulkTenantModel):
    """How far each of a patient's rules has got: its `Condition`, by the rule's id."""

    patient = plain_reference("patients.Patient", primary_key=True)
    conditions = models.TextField()
