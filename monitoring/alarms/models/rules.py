"""Clinical rules."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import cast
from uuid import UUID, uuid4

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.infra.crypto import plain_text_of
from accounts.infra.db.prepared import Rows, instance, instances, prepared
from accounts.infra.tenancy import TenantModel, organisation_for_write
from accounts.patients.models import Pathway, Patient
from analytics.dsp.kinds import EPISODE_KINDS
from devices.models import Questionnaire, Symptom, Variable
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
    SYMPTOM = "symptom", _("The patient reports a symptom")


def episode_choices() -> list[tuple[str, str]]:
    """Return the kinds of episode as choices. Migrations refer to this function, so a new kind needs none."""
    return [(kind.name, cast(str, _(kind.label))) for kind in EPISODE_KINDS.values()]


class Relation(models.TextChoices):
    BELOW = "<", _("below")
    ABOVE = ">", _("above")
    EQUAL = "=", _("equal to")


class Rule(TenantModel):
    """A clinical rule. One with no patient is a default, of a pathway or of the whole organisation."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, null=True, blank=True, related_name="rules")
    pathway = models.ForeignKey(Pathway, models.PROTECT, null=True, blank=True, related_name="rules")
    replaces = models.ForeignKey(
        "self",
        models.RESTRICT,
        null=True,
        blank=True,
        related_name="+",
        help_text="The one default that a patient's rule stands in for. With null, it is every default on its subject.",
    )
    kind = models.CharField(max_length=9, choices=RuleKind, default=RuleKind.THRESHOLD)
    enabled = models.BooleanField(default=True, help_text="A patient's rule that is off switches its default off too.")
    variable = models.CharField(max_length=64, blank=True)
    episode = models.CharField(max_length=32, choices=episode_choices, blank=True)
    symptom = models.CharField(max_length=32, choices=Symptom, blank=True)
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
    weekdays = models.JSONField(
        default=list,
        db_default=[],
        blank=True,
        help_text="The days on which it is due, from 1 for Monday; none for all.",
    )
    priority = models.CharField(max_length=8, choices=Priority, default=Priority.MEDIUM)
    quiet_from = models.TimeField(null=True, blank=True, help_text="In the patient's zone. Never for high priority.")
    quiet_until = models.TimeField(null=True, blank=True)
    remind_after_s = models.PositiveIntegerField(
        null=True,
        blank=True,
        validators=[MaxValueValidator(7 * DAY_S)],
        help_text="Null for the priority's usual time; 0 for never.",
    )
    sealed_patient_message = models.TextField(blank=True)
    patient_message = plain_text_of("sealed_patient_message")
    revision = models.PositiveIntegerField(default=0, editable=False, help_text="Counts changes to the condition.")
    created_at = models.DateTimeField(default=timezone.now, editable=False)
    retired_at = models.DateTimeField(null=True, editable=False)

    def __str__(self) -> str:
        return describe(self)

    @cached_property
    def key(self) -> str:
        """The key of the rule's saved state. It changes with the condition, which then starts afresh."""
        return f"{self.pk.hex[:12]}.{self.revision}"

    @cached_property
    def measured(self) -> Variable | None:
        """The rule's variable. Only titles and warnings need it, so a round with no new alarm never reads it."""
        return variable_named(self.variable, self.organisation_id) if self.variable else None

    @cached_property
    def siblings(self) -> list["Rule"]:
        """The patient's other rules that are not retired, oldest first."""
        return [rule for rule in own_rules([self.patient_id]) if rule.pk != self.pk] if self.patient_id else []

    @cached_property
    def is_questionnaire(self) -> bool:
        scope = {"organisation_id": self.organisation_id} if self.organisation_id else {}
        return Questionnaire.objects.filter(variable=self.variable, **scope).exists()

    def overrides(self, default: "Rule") -> bool:
        """Return whether this rule, of a patient or a pathway, takes a more general one out of force.

        Where a pathway is involved the other must be named, or a rule on slow gain would silence one on fast gain.
        Two deadlines for one reading would only double its alarm.
        """
        if self.subject != default.subject:
            return False
        if self.pathway_id or default.pathway_id:
            return self.replaces_id == default.pk or self.kind == RuleKind.MISSING
        return self.replaces_id in (None, default.pk)

    def is_due_on(self, day: date) -> bool:
        return not self.weekdays or day.isoweekday() in self.weekdays

    @property
    def subject(self) -> tuple[str, str, str]:
        return self.kind, self.variable or self.episode or self.symptom, self.relation


def own_rules(patient_ids: Iterable[UUID]) -> list[Rule]:
    """Return the unretired rules that are set for these patients themselves, oldest first."""
    return instances(Rule, _own_rules(set(patient_ids)))


@prepared
def _own_rules(patient_ids: set[UUID]) -> Rows:
    return Rule.objects.filter(patient_id__in=patient_ids, retired_at=None).order_by("created_at", "pk").values_list()


def variable_named(name: str, organisation_id: UUID | None = None) -> Variable | None:
    """Return an organisation's variable, by default that of the organisation in scope."""
    return instance(Variable, _variable_named(organisation_id or organisation_for_write(Rule, None), name))


@prepared
def _variable_named(organisation_id: UUID, name: str) -> Rows:
    return Variable.objects.filter(organisation_id=organisation_id, name=name).values_list()


def prefetch_siblings(rules: Sequence[Rule]) -> None:
    """Let rules be compared with their patients' others with no further query."""
    by_patient = defaultdict(list)
    for rule in own_rules(rule.patient_id for rule in rules if rule.patient_id):
        by_patient[rule.patient_id].append(rule)
    for rule in rules:
        rule.siblings = [other for other in by_patient[rule.patient_id] if other.pk != rule.pk]


def prefetch_variables(rules: Iterable[Rule]) -> None:
    """Let one organisation's rules be titled with no further query."""
    scores = set(Questionnaire.objects.values_list("variable", flat=True))
    variables = {variable.name: variable for variable in Variable.objects.all()}
    for rule in rules:
        rule.measured = variables.get(rule.variable)
        rule.is_questionnaire = rule.variable in scores
