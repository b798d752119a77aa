from django.db import migrations

from accounts.partitions import partitioning


class Migration(migrations.Migration):
    dependencies = [("analytics", "0001_initial")]
    operations = [
        migrations.RunPython(partitioning(f"analytics_{name}", "time")) for name in ("measurement", "beatblock", "rollup")
    ]
