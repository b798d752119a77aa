from django.urls import path
from django.views.i18n import JavaScriptCatalog

from monitoring.console.pages import StaffPage

pages = [
    path("", StaffPage.as_view(template_name="console/board.html"), name="board"),
    path("translations.js", JavaScriptCatalog.as_view(), name="translations"),
]
