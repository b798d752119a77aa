"""Hands one text to a mail server or to Apprise. Each gives why it failed, or nothing; neither uses the database."""

import smtplib
from uuid import UUID

from django.conf import settings
from django.core.mail import EmailMessage

from monitoring.notifications.wording import Text

NO_EMAIL = "Email is not set up on this server."
NO_CHANNEL = "The operator has removed this channel."


def send_email(address: str, text: Text, key: UUID) -> str:
    """A repeat after a crash has the same Message-ID, by which mailboxes drop it."""
    if not settings.WARDLESS_EMAIL:
        return NO_EMAIL
    headers = {"Message-ID": f"<{key}@wardless.invalid>", "Auto-Submitted": "auto-generated"}
    try:
        EmailMessage(text.subject, text.body, to=[address], headers=headers).send()
    except smtplib.SMTPRecipientsRefused:
        return "The mail server refused the address."
    except smtplib.SMTPResponseException as error:
        return f"The mail server answered {error.smtp_code}."
    except (OSError, ValueError) as error:
        return f"The mail could not be sent ({type(error).__name__})."
    return ""


def send_to_channel(url: str | None, text: Text) -> str:
    """The address holds the channel's secret, so no error quotes it."""
    # Apprise loads a hundred plugins, which only the timer's process should pay for.
    import apprise

    if url is None:
        return NO_CHANNEL
    channel = apprise.Apprise()
    if not channel.add(url):
        return "Apprise does not understand this channel's address."
    sent = channel.notify(title=text.subject, body=text.body, body_format=apprise.NotifyFormat.TEXT)
    return "" if sent else "The channel did not take the message."
