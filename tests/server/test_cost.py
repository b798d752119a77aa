"""Work follows the data that there is, and what a device can make the server keep has limits."""

import uuid

from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.infra.times import iso
from analytics.models import Latest, Rollup, StalePeriod
from devices.ingest import relays
from devices.variables import MAX_UNCONFIGURED
from monitoring.integrations.models import Change
from tests.api import ago, batch, channel, value_batch
from tests.security.furnished import furnish
from tests.security.routes import all_routes
from tests.server.test_imports import imported
from tests.ward import analyse

DAY = 86400


def test_moving_two_weights_300_days_apart_writes_few_rows(ours):
    first = ago(301 * DAY)
    wrong, right = ours.wear(ours.patient(), start=first - DAY), ours.patient()
    wrong.upload([value_batch(first, "weight", 80), value_batch(first + 300 * DAY, "weight", 81)])
    analyse()
    ours.patch(f"assignments/{wrong.assignment}/", patient=right)
    with ours.scope():
        assert StalePeriod.objects.count() + Change.objects.count() < 40
        assert not Rollup.objects.exists()
    analyse()
    period = {"variable": "weight", "start": iso(first - DAY), "end": iso(ago(0))}
    assert [len(ours.rows(f"patients/{one}/measurements/", **period)) for one in (wrong.id, right)] == [0, 2]


def test_a_patient_has_values_of_a_limited_number_of_unconfigured_variables(ours):
    wearer, start = ours.enrol(), ago(60)

    def sent(names):
        return batch(start, values=[{"variable": name, "time": iso(start), "value": 90} for name in names])

    names = [f"v{number}" for number in range(2 * MAX_UNCONFIGURED)]
    halves = [sent(names[:MAX_UNCONFIGURED]), sent([*names[MAX_UNCONFIGURED:], "spo2"])]
    assert wearer.upload([sent(names), *halves]) == ["rejected", "stored", "stored"]
    analyse()
    with ours.scope():
        assert set(Latest.objects.values_list("variable", flat=True)) == {*names[:MAX_UNCONFIGURED], "spo2"}


def test_a_device_names_a_limited_number_of_new_sensors_and_its_known_ones_go_on(ours, monkeypatch):
    monkeypatch.setattr(relays, "MAX_NEW_SENSORS", 2)
    wearer, start = ours.enrol(), ago(60)
    sent = [batch(start + 10 * index, channel([0] * 2500, source=source)) for index, source in enumerate("abca")]
    assert wearer.upload(sent) == ["stored", "stored", "rejected", "stored"]


def queries_of(action, *arguments):
    with CaptureQueriesContext(connection) as queries:
        action(*arguments)
    return sum("SAVEPOINT" not in query["sql"] for query in queries)


def test_enrolling_a_patient_with_a_device_and_a_rule_takes_few_queries(ours):
    assert queries_of(lambda: ours.enrol().rule(">", 150, 60)) <= 45


def test_every_list_takes_as_many_queries_for_three_patients_as_for_one(ours):
    lists = [
        route.pattern
        for route in all_routes()
        if route.is_api and "get" in (route.methods or ()) and "<" not in route.pattern
        if "/ingest/" not in route.pattern and not route.pattern.endswith("_search")
        # It reads and audits each report's PDF, of which a page has ten at most.
        if not route.pattern.endswith("DiagnosticReport")
    ]

    def add_patient():
        nurse, name = ours.colleague("clinician"), uuid.uuid4().hex
        team, ward = ours.post("care-teams/", name=name, members=[nurse.id]), ours.post("wards/", name=name)
        wearer = furnish(ours, care_team=team["id"], ward=ward["id"], pathway="heart-failure")
        wearer.rule("<", 85, variable="spo2")
        wearer.rule(">", 3, variable="weight_over_dry")
        imported(ours, wearer.id, ("oximeter.csv", f"time,spo2\n{iso(ago(DAY))},84\n".encode()))

    def measure():
        answering = [path for path in lists if ours.call("GET", path).status_code == 200]
        return {path: queries_of(ours.get, path) for path in answering}

    add_patient()
    few = measure()
    add_patient()
    add_patient()
    assert len(few) > 45
    assert {path: (few[path], count) for path, count in measure().items() if count != few[path]} == {}
