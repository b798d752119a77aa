from django.urls import path
from django.views.i18n import JavaScriptCatalog
from rest_framework.routers import SimpleRouter

from accounts.access import Right
from monitoring.console.api import board, discharge, notes, sensors, teams
from monitoring.console.pages import BoardPage, PatientPage, StaffPage
from monitoring.console.patient.api import ChartRoutes

router = SimpleRouter(use_regex_path=False)
router.register("wards", teams.WardViewSet)
router.register("care-teams", teams.CareTeamViewSet)
router.register("relayed-devices", sensors.RelayedViewSet, "relayed")
router.register("board", board.BoardRoutes, "board")
router.register("patients", notes.NoteRoutes, "patient-notes")
router.register("patients", discharge.DischargeRoutes, "patient-discharge")
router.register("patients", ChartRoutes, "patient-charts")
api = router.urls

pages = [
    path("", BoardPage.as_view(), name="board"),
    path("alarms/", StaffPage.as_view(template_name="console/inbox.html"), name="inbox"),
    path("alarms/load/", StaffPage.as_view(template_name="console/load.html"), name="alarm-load"),
    path("alarms/cover/", StaffPage.as_view(template_name="console/cover.html", right=Right.CARE), name="cover"),
    path("patients/", StaffPage.as_view(template_name="console/patients.html"), name="patients"),
    path("enrol/", StaffPage.as_view(template_name="console/enrol.html", right=Right.CARE), name="enrol"),
    path("patients/<uuid:pk>/", PatientPage.as_view(template_name="console/patient.html"), name="patient"),
    path(
        "patients/<uuid:pk>/care/",
        PatientPage.as_view(template_name="console/care.html", right=Right.CARE),
        name="patient-care",
    ),
    path("devices/", StaffPage.as_view(template_name="console/fleet.html", right=Right.CARE), name="fleet"),
    path("devices/unattributed/", StaffPage.as_view(template_name="console/held.html", right=Right.CARE), name="held"),
    path("translations.js", JavaScriptCatalog.as_view(), name="translations"),
]
