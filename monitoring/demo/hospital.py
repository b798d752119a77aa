"""Makes the demo hospital, or takes it up again where an earlier run left it."""

import secrets
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple
from uuid import UUID

from django.db import transaction
from django.utils import timezone

from accounts.access import Caller
from accounts.models import User
from accounts.patients.enrolment import enrol_patient
from accounts.patients.models import CareTeam, Patient, Ward
from accounts.tenancy import across_organisations, scoped
from devices import fleet, tokens
from devices.messages import send_message
from devices.models import Assignment, Contact, Device, DeviceType
from devices.settings import unended
from monitoring.alarms.models import Rule
from monitoring.console.discharge import discharge
from monitoring.demo.cast import Role
from monitoring.demo.history import READINGS_FOR_S
from monitoring.onboarding import create_organisation

SLUG, EMAIL = "wardless-demo", "demo@wardless.example"
HARDWARE = "simulated-"


class Issued(NamedTuple):
    device_id: UUID
    token: str
    sensor: str
    recorded_until: float


class Demo(NamedTuple):
    password: str
    zone: str
    devices: list[Issued]


@transaction.atomic
def open_hospital(cast: Sequence[Role], zone: str) -> Demo:
    """The password and the devices' tokens are new at every start."""
    password = secrets.token_urlsafe(12)
    with across_organisations("an email address says whose it is"):
        admin = User.objects.filter(email=EMAIL, organisation__slug=SLUG).first()
    admin = admin or create_organisation(
        slug=SLUG, name="Demo hospital (simulated)", admin_email=EMAIL, password=None, timezone=zone
    )
    with scoped(admin.organisation_id):
        admin.set_password(password)
        admin.name, admin.is_active = admin.name or "Demo administrator", True
        admin.save()
        issued = [_equip(Caller(admin), role) for role in cast]
        _send_home(Caller(admin), [device.device_id for device in issued])
    return Demo(password, admin.organisation.timezone, issued)


def _equip(by: Caller, role: Role) -> Issued:
    device = _device(role, "watch" if role.watch else "phone")
    band = _device(role, "chest-band") if role.rhythm and not role.watch else None
    last = Assignment.objects.filter(device=device, patient__erased_at=None).order_by("start").last()
    patient = last.patient if last else _enrol(by, role)
    Patient.objects.filter(pk=patient.pk).update(discharged_at=None)
    for worn in filter(None, (device, band)):
        _wear(patient, worn)
    newest = Contact.objects.filter(device=device).values_list("newest_data_at", flat=True).first()
    token = tokens.replace_token(by=None, device=device)
    return Issued(device.pk, token, band.hardware_id if band else "", newest.timestamp() if newest else 0)


def _device(role: Role, slug: str) -> Device:
    hardware_id = f"{HARDWARE}{slug}-{role.key}"
    found = Device.objects.filter(hardware_id=hardware_id).first()
    return found or fleet.register_device(by=None, type=DeviceType.objects.get(slug=slug), hardware_id=hardware_id)[0]


def _wear(patient: Patient, device: Device) -> None:
    unended().filter(device=device).exclude(patient__erased_at=None).update(end=timezone.now())
    if unended().filter(device=device).exists() or unended().filter(patient=patient, device_type=device.type).exists():
        return
    used = Assignment.objects.filter(device=device).exists()
    start = timezone.now() - timedelta(seconds=0 if used else READINGS_FOR_S + 3600)
    fleet.assign(by=None, patient=patient, device=device, start=start)


def _enrol(by: Caller, role: Role) -> Patient:
    team = CareTeam.objects.filter(name=role.ward).first() or CareTeam.objects.create(name=role.ward)
    team.members.add(by.user)
    patient = enrol_patient(
        by=by,
        name=f"Simulated: {role.name}" if role.rhythm else f"Replayed: {role.name}",
        birth_date=date(timezone.now().year - role.age, 1, 1),
        sex=role.sex,
        diagnoses=[role.diagnosis],
        timezone=by.user.organisation.timezone,
        ward=Ward.objects.filter(name=role.ward).first() or Ward.objects.create(name=role.ward),
        care_team=team,
        simulated=True,
        consented_at=timezone.now(),
    )
    if role.rhythm == "brady":
        Rule.objects.create(patient=patient, variable="hr", relation="<", threshold=42, duration_s=20, priority="high")
    if role.lead_off:
        send_message(by=by, patient=patient, text="Your chest band has come loose. Please press it back on.")
    return patient


def _send_home(by: Caller, present: list[UUID]) -> None:
    """Patients of an earlier run who are not in this one would otherwise alarm for their silence."""
    simulated = unended().filter(device__hardware_id__startswith=HARDWARE, patient__simulated=True)
    absent = simulated.exclude(patient__in=unended().filter(device__in=present).values("patient_id"))
    for patient in Patient.objects.filter(pk__in=absent.values("patient_id")):
        discharge(by=by, patient=patient)
