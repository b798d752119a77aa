from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('recordings', '0007_archive'),
    ]

    operations = [
        migrations.AlterField(
            model_name='queuedbatch',
            name='turn',
            field=models.SmallIntegerField(choices=[(0, 'Live'), (1, 'Catch Up'), (2, 'Backfill'), (3, 'Reprocess'), (4, 'Screened'), (5, 'Passed Over'), (9, 'Dead Letter')]),
        ),
    ]
