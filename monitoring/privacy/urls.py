from django.urls import path
from rest_framework.routers import SimpleRouter

from monitoring.privacy.api import EmergencyAccessViewSet, ErasureRoutes, ErasureViewSet
from monitoring.privacy.pages import EmergencyPage, EndEmergency, ErasePage

router = SimpleRouter(use_regex_path=False)
router.register("emergency-access", EmergencyAccessViewSet)
router.register("erasures", ErasureViewSet)
router.register("patients", ErasureRoutes, "patient-erasure")
api = router.urls

pages = [
    path("emergency-access/", EmergencyPage.as_view(), name="emergency-access"),
    path("emergency-access/<uuid:pk>/end/", EndEmergency.as_view(), name="emergency-access-end"),
    path("patients/<uuid:pk>/erase/", ErasePage.as_view(), name="patient-erase"),
]
