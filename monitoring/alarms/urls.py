from rest_framework.routers import SimpleRouter

from monitoring.alarms.api import AlarmViewSet, RuleViewSet

router = SimpleRouter(use_regex_path=False)
router.register("alarm-rules", RuleViewSet)
router.register("alarms", AlarmViewSet)
api = router.urls
