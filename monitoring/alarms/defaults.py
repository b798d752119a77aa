from monitoring.alarms.models import Priority, Rule


def add_default_rules() -> None:
    Rule.objects.create(variable="hr", relation="<", threshold=40, duration_s=30, priority=Priority.HIGH)
    Rule.objects.create(variable="hr", relation=">", threshold=150, duration_s=120, priority=Priority.MEDIUM)
