from rest_framework.routers import SimpleRouter

from monitoring.alarms.api.alarms import AlarmViewSet
from monitoring.alarms.api.rules import RuleViewSet
from monitoring.alarms.api.shelves import ShelfViewSet

router = SimpleRouter(use_regex_path=False)
router.register("alarm-rules", RuleViewSet)
router.register("alarms", AlarmViewSet)
router.register("shelves", ShelfViewSet)
api = router.urls
