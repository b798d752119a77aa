import threading

import pytest
from django.db import OperationalError

from monitoring.site.sqlite.base import Turns
from tests.api import until


def test_a_busy_writer_goes_to_the_back_of_the_line_and_a_waiter_can_give_up():
    turns, order = Turns(), []

    def write(who):
        turns.take(who, 60)
        order.append(who)
        turns.leave(who)

    turns.take("worker", 0)
    with pytest.raises(OperationalError, match="locked"):
        turns.take("impatient", 0)
    threading.Thread(target=write, args=["upload"]).start()
    until(lambda: len(turns._line) == 2)
    turns.leave("worker")
    write("worker")
    assert order == ["upload", "worker"]
