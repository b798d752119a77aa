import os

from celery import Celery

# System checks import every view, which a worker has no use for. CI runs them.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")

app = Celery("wardless")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()
app.set_default()
