from django.db import migrations


def store_uncompressed(apps, editor):
    """The state is mostly floats, and PostgreSQL's attempt to compress it cost more than any other write."""
    if editor.connection.vendor == "postgresql":
        editor.execute("ALTER TABLE analytics_stream ALTER state SET STORAGE EXTERNAL")


class Migration(migrations.Migration):
    dependencies = [("analytics", "0002_partition_results")]
    operations = [migrations.RunPython(store_uncompressed)]
