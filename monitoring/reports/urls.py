from rest_framework.routers import SimpleRouter

from monitoring.reports.api import ReportViewSet

router = SimpleRouter(use_regex_path=False)
router.register("reports", ReportViewSet)
api = router.urls
