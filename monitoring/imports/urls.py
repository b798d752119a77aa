from rest_framework.routers import SimpleRouter

from monitoring.imports.api import ImportRoutes, ImportViewSet

router = SimpleRouter(use_regex_path=False)
router.register("patients", ImportRoutes, "patient-files")
router.register("imports", ImportViewSet)
api = router.urls
