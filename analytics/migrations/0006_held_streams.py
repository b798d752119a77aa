from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('analytics', '0005_record_edits'),
    ]

    operations = [
        migrations.AddField(
            model_name='stream',
            name='holder',
            field=models.BigIntegerField(help_text='The worker that has a newer state in memory, if any.', null=True),
        ),
        migrations.AddField(
            model_name='stream',
            name='saved_head',
            field=models.FloatField(help_text='While it has a holder, the head that `state` was saved at.', null=True),
        ),
    ]
