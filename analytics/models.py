"""The tables of analysis state and results."""

from uuid import uuid4

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from accounts.infra.crypto import decrypt
from accounts.infra.tenancy import BulkTenantModel, TenantModel, plain_reference


class Stream(BulkTenantModel):
    """One sensor on one patient, with the analyser's state after its newest batch.

    `kind` is the leading kind of signal, or "device" for ready-made values. `head` is where that batch ended.
    """

    patient = plain_reference("patients.Patient")
    device = plain_reference("devices.Device")
    sensor = models.CharField(max_length=100, blank=True)
    kind = models.CharField(max_length=8)
    head = models.FloatField(null=True)
    state = models.BinaryField(default=b"")
    holder = models.BigIntegerField(null=True, help_text="The worker that has a newer state in memory, if any.")
    saved_head = models.FloatField(null=True, help_text="While it has a holder, the head that `state` was saved at.")
    finish_at = models.DateTimeField(null=True, help_text="When its end is analysed, unless more has come.")
    finished = models.BooleanField(default=False, db_default=False, help_text="Its end has been analysed.")
    quiet = models.BooleanField(default=False, db_default=False, help_text="Its end raises no alarm.")

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_stream_for_a_sensor", fields=["patient", "device", "sensor", "kind"])
        ]


class Measured(BulkTenantModel):
    """A value over [time, time + span). `stream` is 0 or less for one that came from no device."""

    patient = plain_reference("patients.Patient")
    time = models.DateTimeField()
    received_at = models.DateTimeField()
    stream = models.BigIntegerField()
    span = models.FloatField()
    value = models.FloatField(null=True)
    quality = models.FloatField()
    reliable = models.BooleanField()
    variable = models.CharField(max_length=64)
    origin = models.CharField(max_length=8)
    reason = models.CharField(max_length=200, blank=True)

    class Meta:
        abstract = True


class Measurement(Measured):
    """Every source's values; `analytics.dsp.sources` picks the best when they are read."""

    pk = models.CompositePrimaryKey("patient_id", "variable", "time", "stream", "origin")

    class Meta:
        indexes = [
            models.Index(name="readings_by_staff", fields=["patient", "time"], condition=models.Q(origin="staff"))
        ]


class Latest(Measured):
    """A patient's current value of a variable, from the best source."""

    pk = models.CompositePrimaryKey("patient_id", "variable")


class BeatBlock(BulkTenantModel):
    """The beats of about one window, packed by `analytics.results.beats`. `time` is that of the first."""

    pk = models.CompositePrimaryKey("patient_id", "time", "stream")
    patient = plain_reference("patients.Patient")
    time = models.DateTimeField()
    stream = models.BigIntegerField()
    block = models.BinaryField()


class Episode(BulkTenantModel):
    """A stretch of abnormal rhythm in one stream. `analytics.dsp.kinds` lists the kinds."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    patient = plain_reference("patients.Patient")
    stream = models.BigIntegerField()
    kind = models.CharField(max_length=32)
    start = models.DateTimeField()
    end = models.DateTimeField()
    open = models.BooleanField(help_text="It was still going on at `end`.")
    cut_short = models.BooleanField(
        default=False, db_default=False, help_text="It closed because the signal stopped: nobody saw it end."
    )
    min_rate = models.FloatField(null=True)
    mean_rate = models.FloatField(null=True)
    max_rate = models.FloatField(null=True)
    received_at = models.DateTimeField()

    review = "automatic"
    """Or `confirmed` or `added`, on the copies that `analytics.results.edits.episodes` returns. It is not stored."""
    needs_rates = False
    """Set on such a copy once an edit has moved its edges."""

    class Meta:
        indexes = [models.Index(fields=["patient", "end"])]


class Rollup(BulkTenantModel):
    """The best source's reliable values over `width` seconds. The extremes are kept so that a pause never vanishes."""

    pk = models.CompositePrimaryKey("patient_id", "variable", "width", "time")
    patient = plain_reference("patients.Patient")
    time = models.DateTimeField()
    minimum = models.FloatField(null=True)
    maximum = models.FloatField(null=True)
    mean = models.FloatField(null=True)
    width = models.IntegerField()
    reliable = models.IntegerField(help_text="How many values were reliable.")
    count = models.IntegerField()
    variable = models.CharField(max_length=64)


class StalePeriod(BulkTenantModel):
    """A period whose roll-ups and HRV must be worked out, or worked out again, once it is `due`."""

    pk = models.CompositePrimaryKey("patient_id", "width", "time")
    patient = plain_reference("patients.Patient")
    time = models.DateTimeField()
    due = models.DateTimeField(db_index=True)
    width = models.IntegerField()
    quiet = models.BooleanField(default=False, help_text="Imported or analysed anew: its values raise no alarm.")


class StoredDay(BulkTenantModel):
    """The summary of one local day, kept because it rests on some 30,000 rows.

    A change to the day's data empties `document` and renews `edition`, so a summary of the older data is not saved.
    """

    pk = models.CompositePrimaryKey("patient_id", "start")
    patient = plain_reference("patients.Patient")
    start = models.DateTimeField()
    due = models.DateTimeField(null=True, db_index=True)
    edition = models.UUIDField()
    document = models.BinaryField(null=True)


class UsualBand(BulkTenantModel):
    """The heart rates that are usual for a patient through the day; see `analytics.dsp.circadian.band`."""

    patient = plain_reference("patients.Patient", primary_key=True)
    band = models.JSONField(null=True)


class Exercise(TenantModel):
    """A period that staff marked as exercise, to be left out of the circadian profile."""

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    patient = models.ForeignKey("patients.Patient", models.CASCADE, related_name="+")
    start = models.DateTimeField()
    end = models.DateTimeField()


class EditAction(models.TextChoices):
    RELABEL_TEMPLATE = "relabel_template", _("Template relabelled")
    DELETE_TEMPLATE = "delete_template", _("Template deleted")
    RELABEL_BEATS = "relabel_beats", _("Beats relabelled")
    DELETE_BEATS = "delete_beats", _("Beats deleted")
    INSERT_BEAT = "insert_beat", _("Beat inserted")
    CONFIRM_EPISODE = "confirm_episode", _("Episode confirmed")
    REJECT_EPISODE = "reject_episode", _("Episode rejected")
    RETYPE_EPISODE = "retype_episode", _("Episode retyped")
    TRIM_EPISODE = "trim_episode", _("Episode trimmed")
    ADD_EPISODE = "add_episode", _("Episode added")
    EXCLUDE = "exclude", _("Noise excluded")
    MEASURE = "measure", _("Caliper measurement kept")
    PIN_STRIP = "pin_strip", _("Strip pinned")


class RecordEdit(TenantModel):
    """One thing that a reviewer did to a patient's record. The API calls it a correction.

    This row says who did what. Its `EditSpan`s say what that does to the automatic results, which are never changed.
    """

    id = models.UUIDField(primary_key=True, default=uuid4, editable=False)
    patient = models.ForeignKey("patients.Patient", models.CASCADE, related_name="+")
    lineage = models.UUIDField(default=uuid4, help_text="Shared by the parts of one that two patients' data divided.")
    action = models.CharField(max_length=24, choices=EditAction)
    start = models.DateTimeField()
    end = models.DateTimeField()
    before = models.CharField(max_length=32, blank=True, help_text="The beat type or episode kind that was changed.")
    after = models.CharField(
        max_length=32, blank=True, help_text="The beat type or episode kind that was given, or the interval measured."
    )
    beats = models.IntegerField(default=0, help_text="How many beats it changed.")
    channel = models.CharField(max_length=100, blank=True, help_text="The lead of a strip or a measurement.")
    sealed_caption = models.TextField(blank=True)
    user = models.ForeignKey("accounts.User", models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    undone_by = models.ForeignKey("accounts.User", models.PROTECT, null=True, related_name="+")
    undone_at = models.DateTimeField(null=True)

    @property
    def caption(self) -> str:
        """It is stored encrypted, because it may hold names."""
        return decrypt(self.sealed_caption) if self.sealed_caption else ""

    @property
    def milliseconds(self) -> int:
        """The length of its period: for a caliper measurement, what was measured."""
        return round((self.end - self.start).total_seconds() * 1000)


class Operation(models.TextChoices):
    LABEL = "label"
    INSERT = "insert"
    DELETE = "delete"
    BREAK = "break"
    """The interval that it lies in is unknown, as when a pause is rejected."""
    EXCLUDE = "exclude"
    REMOVE_EPISODE = "remove"
    ADD_EPISODE = "add"
    CONFIRM_EPISODE = "confirm"
    NOTE = "note"
    """It changes no result, and ties a strip or a measurement to its signal."""


class EditSpan(BulkTenantModel):
    """What an edit does to one stream from `start` to `end`. It names times, as reanalysis replaces results' rows."""

    edit = models.ForeignKey(RecordEdit, models.CASCADE, related_name="spans")
    patient = plain_reference("patients.Patient")
    stream = models.BigIntegerField()
    operation = models.CharField(max_length=8, choices=Operation)
    label = models.CharField(max_length=32, blank=True, help_text="A beat type or an episode kind.")
    start = models.DateTimeField()
    end = models.DateTimeField()
    beat_times = models.BinaryField(default=b"", help_text="Packed by `analytics.results.edits.spans`.")
    made_at = models.DateTimeField(help_text="Spans take effect in this order.")
    held = models.BooleanField(default=False, help_text="Its signal is nobody's at present, so it has no effect.")

    class Meta:
        indexes = [models.Index(fields=["patient", "end"])]


class BeatShape(BulkTenantModel):
    """A shape of beat that a stream has shown. Later beats are matched against it."""

    patient = plain_reference("patients.Patient")
    stream = models.BigIntegerField()
    waveform = models.BinaryField()
    last_seen = models.DateTimeField()

    class Meta:
        indexes = [models.Index(fields=["patient", "stream"])]


class ShapeIndex(BulkTenantModel):
    """The shape of each beat of one stream's hour. It can always be worked out again."""

    pk = models.CompositePrimaryKey("patient_id", "time", "stream")
    patient = plain_reference("patients.Patient")
    time = models.DateTimeField()
    stream = models.BigIntegerField()
    block = models.BinaryField()
    checksum = models.BigIntegerField(help_text="Of the beats that it was made from.")
    complete = models.BooleanField(help_text="The stream had passed the hour, so that no beat will be appended.")


class UnindexedHour(BulkTenantModel):
    """An hour whose beats are to be put in a `ShapeIndex` once it is `due`."""

    pk = models.CompositePrimaryKey("patient_id", "time")
    patient = plain_reference("patients.Patient")
    time = models.DateTimeField()
    due = models.DateTimeField(db_index=True)
