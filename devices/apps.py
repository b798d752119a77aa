from django.apps import AppConfig
from django.db.models.signals import post_migrate

from devices.exclusive import add_triggers


class DevicesConfig(AppConfig):
    name = "devices"

    def ready(self) -> None:
        post_migrate.connect(add_triggers, sender=self)
