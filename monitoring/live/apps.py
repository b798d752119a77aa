from django.apps import AppConfig

from accounts.patients.signals import patient_changed


class LiveConfig(AppConfig):
    name = "monitoring.live"

    def ready(self) -> None:
        from monitoring.live.publishing import publish_patient

        patient_changed.connect(publish_patient)
