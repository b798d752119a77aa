import os

from celery import Celery

# System checks import every view, which a worker has no use for. CI runs them.
os.environ.setdefault("CELERY_SKIP_CHECKS", "1")


def new_app() -> Celery:
    made = Celery("wardless", set_as_current=False)
    made.config_from_object("django.conf:settings", namespace="CELERY")
    made.autodiscover_tasks()
    return made


app = new_app()
app.set_default()
