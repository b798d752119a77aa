from importlib import import_module

from django.apps import AppConfig


class IntegrationsConfig(AppConfig):
    name = "monitoring.integrations"

    def ready(self) -> None:
        import_module("monitoring.integrations.listeners")
