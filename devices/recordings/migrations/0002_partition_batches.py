from django.db import migrations

from accounts.partitions import partitioning


class Migration(migrations.Migration):
    dependencies = [("recordings", "0001_initial")]
    operations = [migrations.RunPython(partitioning("recordings_batch", "start"))]
