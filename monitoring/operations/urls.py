from django.urls import path

from monitoring.operations.metrics import metrics

pages = [path("metrics", metrics, name="metrics")]
