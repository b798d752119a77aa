from uuid import uuid4

from django.core.validators import RegexValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.patients.models import Patient
from accounts.tenancy import BulkTenantModel, TenantModel


class DeviceType(TenantModel):
    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    slug = models.SlugField()
    name = models.CharField(max_length=100)
    placement = models.CharField(
        max_length=32, blank=True, help_text=_("Where it is worn, for channels that do not say: wrist, chest, waist.")
    )

    class Meta:
        constraints = [models.UniqueConstraint(name="one_type_for_a_slug", fields=["organisation", "slug"])]

    def __str__(self) -> str:
        return self.name


class Variable(TenantModel):
    """Something measured. An uploaded value outside the range is kept, and marked unreliable."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    name = models.SlugField(max_length=64)
    label = models.CharField(max_length=100)
    unit = models.CharField(max_length=32, blank=True)
    minimum = models.FloatField(null=True, blank=True)
    maximum = models.FloatField(null=True, blank=True)
    colour = models.CharField(
        max_length=7, default="#2563eb", validators=[RegexValidator(r"^#[0-9a-fA-F]{6}\Z", _("Give it as #rrggbb."))]
    )
    bands = models.JSONField(default=list, blank=True, help_text=_("A list of {name, low, high}; a limit may be null."))

    class Meta:
        constraints = [models.UniqueConstraint(name="one_variable_for_a_name", fields=["organisation", "name"])]

    def __str__(self) -> str:
        return self.label


class Device(TenantModel):
    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    type = models.ForeignKey(DeviceType, models.PROTECT, related_name="devices")
    hardware_id = models.CharField(max_length=100)
    secret_hash = models.CharField(max_length=64, unique=True, null=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_device_for_a_hardware_id", fields=["organisation", "hardware_id"])
        ]

    def __str__(self) -> str:
        return self.hardware_id


class Contact(BulkTenantModel):
    """What changes with every upload, kept apart from the device so that the row is narrow."""

    device = models.OneToOneField(Device, models.CASCADE, primary_key=True, db_constraint=False, related_name="contact")
    last_at = models.DateTimeField()
    newest_data_at = models.DateTimeField(null=True)
    clock_offset_s = models.FloatField(null=True, help_text="The device's clock minus the server's.")


class Assignment(TenantModel):
    """A patient wore a device over [start, end). The database refuses overlaps; see `devices.exclusive`."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.PROTECT, related_name="assignments")
    device = models.ForeignKey(Device, models.PROTECT, related_name="assignments")
    device_type = models.ForeignKey(DeviceType, models.PROTECT, related_name="+", editable=False)
    start = models.DateTimeField(default=timezone.now)
    end = models.DateTimeField(null=True, blank=True)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="assignment_ends_after_start", condition=models.Q(end=None) | models.Q(end__gte=models.F("start"))
            )
        ]
