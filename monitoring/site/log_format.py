"""One JSON object for a log record, with nothing in it that could say who a patient is."""

import logging
import traceback
from datetime import UTC, datetime

import orjson

_ABOUT_THE_MACHINE = ("OperationalError", "InterfaceError", "ConnectionError", "TimeoutError", "ScopeError")


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "process": record.process,
            # Celery's own message for a failed task quotes the exception.
            "message": "A task failed" if record.name == "celery.app.trace" else record.getMessage(),
        }
        if record.exc_info and record.exc_info[1]:
            entry["errors"] = _chain(record.exc_info[1])
        return orjson.dumps(entry).decode()


def _chain(error: BaseException | None) -> list[dict[str, object]]:
    """An exception's text may quote a request or a row, so only its type and place are kept."""
    found: list[dict[str, object]] = []
    while error and len(found) < 5:
        kind, frames = type(error).__name__, traceback.extract_tb(error.__traceback__)[-12:]
        found.append({"type": kind, "at": [f"{frame.filename}:{frame.lineno} {frame.name}" for frame in frames]})
        if kind in _ABOUT_THE_MACHINE:
            found[-1]["text"] = str(error).strip().partition("\n")[0]
        error = error.__cause__ or error.__context__
    return found
