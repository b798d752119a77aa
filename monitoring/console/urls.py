from django.urls import path
from django.views.i18n import JavaScriptCatalog
from rest_framework.routers import SimpleRouter

from monitoring.console.api import board, notes, teams
from monitoring.console.pages import StaffPage

router = SimpleRouter(use_regex_path=False)
router.register("wards", teams.WardViewSet)
router.register("care-teams", teams.CareTeamViewSet)
router.register("board", board.BoardRoutes, "board")
router.register("patients", notes.NoteRoutes, "patient-notes")
api = router.urls

pages = [
    path("", StaffPage.as_view(template_name="console/board.html"), name="board"),
    path("translations.js", JavaScriptCatalog.as_view(), name="translations"),
]
