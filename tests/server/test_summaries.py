"""Watch, band and phone data of one patient, read back through the API."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from uuid import UUID

import numpy as np
import pytest
from django.db import transaction
from django.utils import timezone

from accounts.infra.times import iso
from analytics.models import StalePeriod, StoredDay
from analytics.results.changes import RevisedPeriod
from analytics.summaries.periods import mark_stale
from analytics.timers import summarise_days
from tests.api import ago, batch, channel, ecg, ecg_batches, value_batch
from tests.ward import analyse

DAY = 86400


def period(start, seconds):
    return {"start": iso(start), "end": iso(start + seconds)}


def movement(t, walking):
    swing = 0.35 * np.sin(2 * np.pi * 1.8 * t) * walking + np.random.default_rng(int(t[0])).normal(0, 0.003, len(t))
    axes = {"x": 0.1 * swing, "y": 1 + swing, "z": 0.2 * swing}
    fields = {"kind": "acc", "rate_hz": 25, "unit": "g", "gain": 0.001}
    return [channel(np.round(1000 * g), name=f"acc_{axis}", axis=axis, **fields) for axis, g in axes.items()]


def kit(start, bpm, walking):
    """Ten seconds from the band, the watch and the phone."""
    t = start + np.arange(250) / 25
    phase = t * bpm / 60 % 1
    pulse = 1000 * (np.exp(-(((phase - 0.25) / 0.12) ** 2)) + 0.35 * np.exp(-(((phase - 0.55) / 0.15) ** 2)))
    breath = channel(np.round(500 * np.sin(2 * np.pi * t / 4)), name="resp", kind="resp", rate_hz=25, unit="", gain=1)
    ppg = channel(np.round(pulse), name="ppg", kind="ppg", rate_hz=25, unit="", gain=1)
    own = [{"variable": "hr", "time": iso(start + 5), "value": bpm + 3}]
    return (
        batch(start, channel(ecg(bpm, start)), breath),
        batch(start, ppg, *movement(t, False), values=own),
        batch(start, *movement(t, walking)),
    )


def test_three_devices_give_one_heart_rate_breathing_activity_and_their_agreement(ours):
    patient, start = ours.patient(timezone="UTC"), ago(DAY) // DAY * DAY + 3600
    band, watch, phone = (ours.wear(patient, kind) for kind in ("chest-band", "watch", "phone"))
    windows = [kit(start + 10 * i, 96 if i >= 108 else 60, walking=i >= 108) for i in range(138)]
    for device, batches in zip((band, watch, phone), zip(*windows, strict=True), strict=True):
        device.upload(batches)
    analyse()
    whole = period(start, 1380)

    def read(route, **query):
        return ours.get(f"patients/{patient}/{route}/", **whole | query)

    # The drawn ECG does not join up where its rate changes, and the watch may stand in there.
    origins = [row["origin"] for row in band.values()]
    assert (len(origins), set(origins[:108] + origins[110:])) == (138, {"ecg"})
    assert {row["origin"] for row in band.values(sources="all")} == {"ecg", "ppg", "device"}
    assert np.median([row["value"] for row in band.values("resp_rate") if row["reliable"]]) == pytest.approx(
        15, abs=0.5
    )
    assert {row["device"] for row in band.values("mets")} == {phone.device}
    assert {row["reason"] for row in band.values("mets", sources="all") if row["device"] == watch.device} == {
        "approximate"
    }

    activity = read("activity")
    [day] = activity["days"]
    minutes = day["minutes"]
    assert minutes["sedentary"] == pytest.approx(18, abs=0.5)
    assert minutes["light"] + minutes["moderate"] + minutes["vigorous"] == pytest.approx(5, abs=0.5)
    assert day["resting_hr"]["value"] == pytest.approx(60, abs=0.5)
    assert activity["effort"]["slope"] > 0

    by_origin = {found["other"]["origin"]: found for found in read("agreement")["comparisons"]}
    assert by_origin["device"]["agreement"]["bias"] == pytest.approx(3, abs=0.5)
    assert by_origin["ppg"]["agreement"]["mae"] < 2
    assert len(by_origin["device"]["points"]) == by_origin["device"]["agreement"]["pairs"]

    assert all(saving["saved_percent"] > 80 for saving in read("battery-saving")["sensors"][0]["savings"][1:])
    assert {row["name"]: row["seconds"] for row in read("bands", variable="mets")["bands"]}["Sedentary"] > 1000
    features = {row["name"]: row for row in read("hrv", **period(start, 900))["features"]}
    assert (features["mean_nn"]["value"], features["mean_nn"]["share"]) == pytest.approx((1000, 1), abs=0.5)
    [burden] = read("burden")["days"]
    assert (burden["af"]["percent"], burden["ectopy"]["ventricular"]) == (0, 0)
    assert "too few days" in read("circadian")["profile"]["reason"]


def store_due_days(hospital):
    with hospital.scope():
        StoredDay.objects.exclude(due=None).update(due=timezone.now() - timedelta(seconds=1))
    summarise_days()


def test_a_stored_day_gives_way_to_a_late_batch(ours):
    patient, midnight = ours.enrol(timezone="UTC"), ago(3 * DAY) // DAY * DAY

    def lowest():
        [day] = ours.get(f"patients/{patient.id}/days/", **period(midnight, DAY))["days"]
        return round(day["lowest_hr"]["value"]), datetime.fromisoformat(day["lowest_hr"]["time"])

    patient.upload(ecg_batches(midnight + 7200, [70] * 3))
    analyse()
    worked_out = lowest()
    with ours.scope():
        assert StoredDay.objects.get().document
    assert lowest() == worked_out
    patient.upload([value_batch(midnight + 9000, "hr", 44)])
    analyse()
    assert lowest() == (44, datetime.fromtimestamp(midnight + 9000, UTC))


def test_days_of_heart_rate_give_a_profile_and_a_deviation_that_a_rule_can_alarm_on(ours, monkeypatch):
    monkeypatch.setattr("analytics.timers.time.sleep", lambda _: None)
    patient, now = ours.enrol(timezone="UTC"), ago(1800) // 300 * 300
    times = np.arange(now - 3 * DAY - 4 * 3600, now, 600)
    rates = 70 - 10 * np.cos(2 * np.pi * (times % DAY - 4 * 3600) / DAY)
    values = [{"variable": "hr", "time": iso(float(t)), "value": v} for t, v in zip(times, rates, strict=True)]
    patient.upload([batch(now, values=values)])
    analyse()
    store_due_days(ours)
    rhythm = ours.get(f"patients/{patient.id}/circadian/", **period(now - 4 * DAY, 4 * DAY))
    assert rhythm["profile"]["minimum"]["hour"] == pytest.approx(4, abs=0.3)
    assert rhythm["profile"]["model"]["adjusted_r2"] > 0.99

    rule = patient.rule(">", 20, variable="hr_deviation")
    patient.upload([value_batch(now + 600, "hr", 125)])
    analyse()
    assert patient.values("hr_deviation")[-1]["value"] > 35
    assert len(patient.alarms(rule)) == 1

    ours.post("exercise/", patient=patient.id, **period(now - 4 * DAY, 2 * DAY))
    assert not ours.get(f"patients/{patient.id}/circadian/", **period(now - 4 * DAY, 4 * DAY))["profile"]["reliable"]


def test_an_organisation_chooses_a_published_method_by_name(ours):
    assert ours.call("PATCH", "organisation/", {"methods": {"detector": "nobody"}}).status_code == 400
    patient, start = ours.enrol(), ago(200)
    patient.upload(ecg_batches(start, [70] * 3))
    analyse()
    assert ours.patch("organisation/", methods={"quality": "orphanidou"})["methods"] == {"quality": "orphanidou"}
    patient.upload(ecg_batches(start + 30, [35] * 4))
    analyse()
    # Orphanidou's index refuses rates under 40, which the default trusts.
    assert [row["reliable"] for row in patient.values()][-2:] == [False, False]


@pytest.mark.django_db(transaction=True)
def test_a_period_under_way_is_scheduled_again_after_a_rollback_and_once_it_has_ended(ours, monkeypatch):
    patient_id, now = UUID(ours.patient()), timezone.now()
    changed = [RevisedPeriod(ours.id, patient_id, now.timestamp(), now.timestamp())]
    monkeypatch.setattr(timezone, "now", lambda: now)
    with ours.scope():
        with suppress(KeyError), transaction.atomic():
            mark_stale([], changed)
            raise KeyError
        for _ in range(2):
            with transaction.atomic():
                mark_stale([], changed)
            assert StalePeriod.objects.count() == 2
        StalePeriod.objects.all().delete()
        now += timedelta(hours=1)
        mark_stale([], changed)
        assert StalePeriod.objects.count() == 2
