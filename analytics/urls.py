from rest_framework.routers import SimpleRouter

from analytics.api.exercise import ExerciseViewSet
from analytics.api.measurements import MeasurementRoutes
from analytics.api.rhythm import RhythmRoutes
from analytics.api.summaries import SummaryRoutes

router = SimpleRouter(use_regex_path=False)
router.register("patients", MeasurementRoutes, "patient-values")
router.register("patients", RhythmRoutes, "patient-rhythm")
router.register("patients", SummaryRoutes, "patient-summaries")
router.register("exercise", ExerciseViewSet)
api = router.urls
