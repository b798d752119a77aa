from django.urls import path
from rest_framework.routers import SimpleRouter

from monitoring.console.pages import PatientPage, StaffPage
from monitoring.integrations.exports.api import ExportViewSet
from monitoring.integrations.feed.api import ChangeViewSet
from monitoring.integrations.fhir.resources import SERVED
from monitoring.integrations.fhir.views import Capabilities, Resources
from monitoring.integrations.webhooks.api import DeliveryViewSet, WebhookViewSet

router = SimpleRouter(use_regex_path=False)
router.register("changes", ChangeViewSet)
router.register("exports", ExportViewSet)
router.register("webhooks", WebhookViewSet)
router.register("webhook-deliveries", DeliveryViewSet)

api = [
    *router.urls,
    path("fhir/metadata", Capabilities.as_view({"get": "retrieve"}), name="fhir-metadata"),
    *(
        path(f"fhir/{kind}{rest}", Resources.as_view({"get": action}, kind=kind), name=f"fhir-{kind.lower()}-{name}")
        for kind in SERVED
        for rest, action, name in (("", "list", "list"), ("/<str:pk>", "retrieve", "detail"))
    ),
]

pages = [
    path("exports/", StaffPage.as_view(template_name="integrations/cohort.html"), name="exports"),
    path(
        "patients/<uuid:pk>/exports/",
        PatientPage.as_view(template_name="integrations/patient.html"),
        name="patient-exports",
    ),
]
