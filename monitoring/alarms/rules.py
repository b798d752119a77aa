"""Which rules are in force for a patient: their own, then their pathway's, then the organisation's."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from uuid import UUID

from django.db.models import Q

from accounts.infra.db.prepared import Rows, instances, prepared
from accounts.patients.models import Patient
from monitoring.alarms.models import Rule


class RuleBook:
    """Some unretired rules, sorted by whom they are set for."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self.of_patient: dict[UUID, list[Rule]] = defaultdict(list)
        self.of_pathway: dict[UUID, list[Rule]] = defaultdict(list)
        self.of_organisation: dict[UUID, list[Rule]] = defaultdict(list)
        for rule in rules:
            if rule.patient_id:
                self.of_patient[rule.patient_id].append(rule)
            elif rule.pathway_id:
                self.of_pathway[rule.pathway_id].append(rule)
            elif rule.enabled:
                self.of_organisation[rule.organisation_id].append(rule)

    def defaults(self, organisation_id: UUID, pathway_id: UUID | None) -> list[Rule]:
        """Return the rules of a patient who has none of their own."""
        usual = self.of_organisation[organisation_id]
        return in_force(self.of_pathway.get(pathway_id, []), usual) if pathway_id else usual

    def in_force_for(self, organisation_id: UUID, pathway_id: UUID | None, patient_id: UUID) -> list[Rule]:
        return in_force(self.of_patient.get(patient_id, []), self.defaults(organisation_id, pathway_id))


def rules_of(organisation_ids: Mapping[UUID, UUID]) -> dict[UUID, list[Rule]]:
    """Return the rules in force for each patient, given a map of patient id to organisation id."""
    book = RuleBook(instances(Rule, _unretired(list(organisation_ids), set(organisation_ids.values()))))
    pathway_ids = dict(_pathway_ids(list(organisation_ids))) if book.of_pathway else {}
    return {
        patient_id: book.in_force_for(organisation_id, pathway_ids.get(patient_id), patient_id)
        for patient_id, organisation_id in organisation_ids.items()
    }


@prepared
def _unretired(patient_ids: list[UUID], organisation_ids: set[UUID]) -> Rows:
    of_pathways = Q(pathway_id__in=Patient.objects.filter(pk__in=patient_ids).values("pathway_id"))
    of_organisations = Q(pathway=None, organisation_id__in=organisation_ids, enabled=True)
    # Both halves name the patient, so that its index serves them. Otherwise every rule is read.
    wanted = Q(patient_id__in=patient_ids) | (Q(patient=None) & (of_pathways | of_organisations))
    return Rule.objects.filter(wanted, retired_at=None).values_list()


@prepared
def _pathway_ids(patient_ids: list[UUID]) -> Rows:
    return Patient.objects.filter(pk__in=patient_ids).values_list("pk", "pathway_id")


def in_force(own: list[Rule], defaults: list[Rule]) -> list[Rule]:
    """Combine a patient's or a pathway's enabled rules with the defaults that none of their rules overrides."""
    if not own:
        return defaults
    variables = {rule.variable for rule in own}
    kept = [
        default
        for default in defaults
        if default.variable not in variables or not any(rule.overrides(default) for rule in own)
    ]
    return [rule for rule in own if rule.enabled] + kept


def defaults_replaced_by(rule: Rule) -> list[Rule]:
    """Return the more general rules that do not apply because of this rule of a patient or a pathway."""
    return [default for default in _defaults_under(rule) if rule.overrides(default)]


def closest_default(rule: Rule) -> Rule | None:
    """Return the default on its subject that a patient's rule stands in for, or None if it need not name one."""
    if rule.patient_id is None:
        return None
    candidates = _defaults_under(rule)
    if len(candidates) < 2 and not any(default.pathway_id for default in candidates):
        return None
    return min(
        candidates,
        key=lambda default: (
            abs((default.within_days or 0) - (rule.within_days or 0)),
            default.activity_relation != rule.activity_relation,
            default.priority != rule.priority,
            abs((default.threshold or 0) - (rule.threshold or 0)),
            abs(default.duration_s - rule.duration_s),
        ),
    )


def _defaults_under(rule: Rule) -> list[Rule]:
    """Return the rules on its subject that would apply to a rule's patient or pathway if it had none of its own."""
    if not (rule.patient_id or rule.pathway_id):
        return []
    shared = [default for default in instances(Rule, _shared_on(*rule.subject)) if default.subject == rule.subject]
    if not shared:
        return []
    pathway_id = None
    if rule.patient_id and any(default.pathway_id for default in shared):
        pathway_id = dict(_pathway_ids([rule.patient_id])).get(rule.patient_id)
    return RuleBook(shared).defaults(shared[0].organisation_id, pathway_id)


@prepared
def _shared_on(kind: str, name: str, relation: str) -> Rows:
    named = Q(variable=name) | Q(episode=name) | Q(symptom=name)
    shared = Rule.objects.filter(named, kind=kind, relation=relation, patient=None, retired_at=None)
    return shared.order_by("created_at", "pk").values_list()
