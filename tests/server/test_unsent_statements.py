"""A write that waits for its transaction's next statement behaves as one that was sent at once."""

from contextlib import suppress

import pytest
from django.db import DatabaseError, InternalError, connection, transaction
from django.test.utils import CaptureQueriesContext

from accounts import audit
from accounts.infra.tenancy import across_organisations
from accounts.models import AuditEntry

pytestmark = [pytest.mark.django_db(transaction=True), pytest.mark.profile]
TOO_LONG = "x" * 65


def recorded():
    with across_organisations("a test"):
        return list(
            AuditEntry.objects.filter(action__startswith="test.").order_by("id").values_list("action", flat=True)
        )


def test_it_is_seen_by_the_next_query_and_stored_by_the_commit(ours):
    with ours.scope(), transaction.atomic():
        audit.record(None, "test.first")
        assert recorded() == ["test.first"]
        audit.record(None, "test.last")
    connection.close()
    assert recorded() == ["test.first", "test.last"]


def test_it_is_undone_with_its_savepoint_or_transaction_and_no_other(ours):
    with ours.scope():
        with transaction.atomic():
            audit.record(None, "test.before")
            with suppress(KeyError), transaction.atomic():
                audit.record(None, "test.undone")
                raise KeyError
            audit.record(None, "test.after")
        with suppress(KeyError), transaction.atomic():
            audit.record(None, "test.rolled_back")
            raise KeyError
    assert recorded() == ["test.before", "test.after"]


def test_it_keeps_the_scope_that_it_was_made_in(ours, theirs):
    with transaction.atomic():
        for hospital in (ours, theirs):
            with hospital.scope():
                audit.record(None, "test.own", subject="100% 'own'")
    for hospital in (ours, theirs):
        with hospital.scope():
            assert AuditEntry.objects.get(action="test.own").subject == "100% 'own'"


@pytest.mark.ci_on_postgresql
@pytest.mark.skipif(connection.vendor != "postgresql", reason="only PostgreSQL's writes wait")
class TestOnPostgreSQL:
    def test_writes_share_a_round_trip(self, ours):
        with ours.scope(), CaptureQueriesContext(connection) as queries, transaction.atomic():
            for _ in range(3):
                audit.record(None, "test.together")
        assert [query["sql"].count("EXECUTE") for query in queries if "EXECUTE" in query["sql"]] == [3]

    def test_one_that_fails_fails_the_commit(self, ours):
        with ours.scope(), pytest.raises(DatabaseError, match="too long"), transaction.atomic():
            audit.record(None, "test.good")
            audit.record(None, TOO_LONG)
        assert recorded() == []

    def test_one_that_fails_in_a_savepoint_undoes_only_that(self, ours):
        with ours.scope(), transaction.atomic():
            audit.record(None, "test.good")
            with pytest.raises(DatabaseError, match="too long"), transaction.atomic():
                audit.record(None, TOO_LONG)
            audit.record(None, "test.also_good")
        assert recorded() == ["test.good", "test.also_good"]

    def test_a_transaction_whose_error_was_swallowed_is_not_reported_as_committed(self, ours):
        with ours.scope(), pytest.raises(InternalError, match="cannot be committed"), transaction.atomic():
            audit.record(None, TOO_LONG)
            with suppress(DatabaseError):
                recorded()
