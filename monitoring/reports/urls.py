from django.urls import path
from rest_framework.routers import SimpleRouter

from monitoring.console.pages import PatientPage
from monitoring.reports.api import ReportViewSet

router = SimpleRouter(use_regex_path=False)
router.register("reports", ReportViewSet)
api = router.urls

pages = [
    path(
        "patients/<uuid:pk>/reports/", PatientPage.as_view(template_name="reports/reports.html"), name="patient-reports"
    )
]
