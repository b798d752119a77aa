from rest_framework.routers import SimpleRouter

from monitoring.assignments import AssignmentViewSet

router = SimpleRouter(use_regex_path=False)
router.register("assignments", AssignmentViewSet)
api = router.urls
