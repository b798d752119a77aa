from rest_framework.routers import SimpleRouter

from monitoring.notifications.api import NotificationViewSet, PolicyViewSet

router = SimpleRouter(use_regex_path=False)
router.register("escalation-policies", PolicyViewSet)
router.register("notifications", NotificationViewSet)
api = router.urls
