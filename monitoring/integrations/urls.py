from rest_framework.routers import SimpleRouter

from monitoring.integrations.exports.api import ExportViewSet
from monitoring.integrations.feed.api import ChangeViewSet
from monitoring.integrations.webhooks.api import DeliveryViewSet, WebhookViewSet

router = SimpleRouter(use_regex_path=False)
router.register("changes", ChangeViewSet)
router.register("exports", ExportViewSet)
router.register("webhooks", WebhookViewSet)
router.register("webhook-deliveries", DeliveryViewSet)
api = router.urls
