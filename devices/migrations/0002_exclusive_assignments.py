from django.db import migrations

from devices.exclusive import add_constraints


class Migration(migrations.Migration):
    dependencies = [("devices", "0001_initial")]
    operations = [migrations.RunPython(add_constraints)]
