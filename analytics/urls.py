from rest_framework.routers import SimpleRouter

from analytics.api.measurements import MeasurementRoutes
from analytics.api.rhythm import RhythmRoutes

router = SimpleRouter(use_regex_path=False)
router.register("patients", MeasurementRoutes, "patient-values")
router.register("patients", RhythmRoutes, "patient-rhythm")
api = router.urls
