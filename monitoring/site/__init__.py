"""Settings, URLs, ASGI, Celery and the `wardless` command."""
