"""What the tests of pages in Chromium share."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

expect.set_options(timeout=30_000)
SETTLE_MS = 700


def assert_accessible(page):
    expect(page.get_by_text("Loading…")).to_have_count(0)
    found = Axe().run(page).response["violations"]
    grave = [v for v in found if v["impact"] in ("serious", "critical")]
    assert not [(v["id"], node["html"][:200], node["failureSummary"]) for v in grave for node in v["nodes"][:2]]


def press(place, name):
    place.get_by_role("button", name=name, exact=True).click()


def follow(place, name):
    place.get_by_role("link", name=name, exact=True).click()


def tile_of(page, patient):
    return page.locator(f'.tile[data-patient="{patient}"]')


def acknowledge(page, tile):
    """As a person would: a tile ignores a click that comes just as it moves."""
    expect(tile.get_by_role("button", name="Acknowledge")).to_be_visible()
    page.wait_for_timeout(SETTLE_MS)
    press(tile, "Acknowledge")


def submit(page, name):
    press(page.get_by_role("dialog"), name)
    expect(page.get_by_role("dialog")).to_have_count(0)
