from rest_framework.routers import SimpleRouter

from monitoring.gateway.api import DeviceLetterViewSet, EventNumberViewSet, VariableLetterViewSet

router = SimpleRouter(use_regex_path=False)
router.register("telemold/device-letters", DeviceLetterViewSet)
router.register("telemold/variable-letters", VariableLetterViewSet)
router.register("telemold/event-ids", EventNumberViewSet)
api = router.urls
