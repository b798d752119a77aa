"""One phone's conversation: messages in, answers out. It uses the database, and no socket."""

import time
from dataclasses import replace
from uuid import UUID

from devices.codecs.telemold import Alert, Code, Feedback, Hello, Log, Message, Values, feedback
from devices.messages import take_receipts
from monitoring.gateway import intake, phones
from monitoring.gateway.phones import Wearer


class Session:
    def __init__(self) -> None:
        self.device_id: UUID | None = None
        self._configured: tuple[object, ...] | None = None
        self._unanswered: dict[int, tuple[UUID, UUID]] = {}
        """The patient and message of each alert that has no receipt yet, by its time."""

    def answer(self, organisation_id: UUID, message: Message) -> list[Message]:
        if isinstance(message, Hello):
            return self._greet(organisation_id, message)
        if isinstance(message, Feedback):
            self._take_receipt(organisation_id, message)
            return []
        if isinstance(message, Values | Log):
            return [feedback(message, intake.take(self.device_id, message) if self.device_id else Code.NO_HANDSHAKE)]
        return [feedback(message, Code.MALFORMED)]

    def has_news(self, wearer: Wearer) -> bool:
        return bool(wearer.messages_waiting) or self._configured != wearer[:3]

    def news(self, wearer: Wearer) -> list[Message]:
        """The configuration if it has changed, and the alerts not yet sent on this connection."""
        assert self.device_id
        told: list[Message] = []
        if self._configured != wearer[:3]:
            told += phones.configurations(self.device_id, wearer.number, round(time.time() * 1000))
        alerts = phones.waiting_alerts(wearer, [message for _, message in self._unanswered.values()])
        self._configured = wearer[:3]
        for message_id, alert in alerts:
            while alert.time_ms in self._unanswered:
                alert = replace(alert, time_ms=alert.time_ms + 1)
            self._unanswered[alert.time_ms] = wearer.patient_id, message_id
            told.append(alert)
        return told

    def _greet(self, organisation_id: UUID, hello: Hello) -> list[Message]:
        self.device_id, self._configured, self._unanswered = phones.find_phone(hello.address), None, {}
        if self.device_id is None:
            return [feedback(hello, Code.UNKNOWN_DEVICE)]
        intake.note_clock(organisation_id, self.device_id, hello.time_ms / 1000 - time.time())
        wearer = phones.wearers([self.device_id]).get(self.device_id)
        return self.news(wearer) if wearer else [feedback(hello, Code.WRONG_PATIENT)]

    def _take_receipt(self, organisation_id: UUID, receipt: Feedback) -> None:
        if receipt.mark == Alert.mark and receipt.code == Code.OK and receipt.time_ms in self._unanswered:
            patient_id, message_id = self._unanswered[receipt.time_ms]
            take_receipts(organisation_id=organisation_id, patient_id=patient_id, delivered=[message_id])
            del self._unanswered[receipt.time_ms]
