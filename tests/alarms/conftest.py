import pytest
import time_machine

from tests.alarms.scenes import MONDAY_NOON, Clock


@pytest.fixture
def clock():
    """Stands still at noon on a Monday, in winter, when Lisbon keeps UTC."""
    with time_machine.travel(MONDAY_NOON, tick=False) as traveller:
        yield Clock(traveller)


@pytest.fixture
def email(settings, mailoutbox):
    settings.WARDLESS_EMAIL, settings.WARDLESS_PUBLIC_URL = True, "https://wardless.example"
    return mailoutbox
