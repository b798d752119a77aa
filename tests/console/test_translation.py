"""A translation made as docs/console.md says reaches pages, errors and alarms."""

import re
import shutil
import subprocess
import sys

from tests import needs
from tests.api import ago, ecg_batches, until

PORTUGUESE = {
    "HR": "FC",
    "below": "abaixo de",
    "Ward board": "Painel",
    "No variable of this name is configured.": "Variável desconhecida.",
}


def translate(checkout, data):
    for package in ("accounts", "monitoring"):
        shutil.copytree(needs.ROOT / package, checkout / package, ignore=shutil.ignore_patterns("__pycache__"))
    (checkout / "locale").mkdir()
    admin, plain = [sys.executable, "-m", "django"], {"PATH": "/usr/bin:/bin"}
    subprocess.run([*admin, "makemessages", "-l", "pt"], cwd=checkout, env=plain, check=True)
    catalogue = checkout / "locale/pt/LC_MESSAGES/django.po"
    text = catalogue.read_text()
    for english, portuguese in PORTUGUESE.items():
        text, found = re.subn(f'(msgid "{re.escape(english)}"\nmsgstr )""', rf'\1"{portuguese}"', text)
        assert found, f"{english} is not marked"
    catalogue.write_text(text)
    subprocess.run([*admin, "compilemessages", "-l", "pt"], cwd=checkout, env=plain, check=True)
    shutil.copytree(checkout / "locale", data / "locale")


def test_a_translation_reaches_pages_errors_and_alarms(new_server, page, tmp_path):
    needs.program("xgettext", "gettext")
    translate(tmp_path / "checkout", new_server.folder / "data")
    new_server.env["WARDLESS_LANGUAGE"] = "pt"
    new_server.start()
    hospital = new_server.hospital()
    patient = hospital.enrol()
    rule = patient.rule("<", 80, 0)
    patient.upload(ecg_batches(ago(40), [72] * 4))
    assert until(lambda: patient.alarms(rule))[0]["title"] == "FC abaixo de 80"
    refusal = hospital.call("POST", "alarm-rules/", {"variable": "none", "relation": "<", "threshold": 1})
    assert refusal.json()["errors"][0]["detail"] == "Variável desconhecida."

    new_server.sign_in(page, hospital)
    page.get_by_role("heading", name="Ward board").wait_for()
    portuguese = page.request.get(page.url, headers={"Accept-Language": "pt"})
    assert "Painel" in portuguese.text()
