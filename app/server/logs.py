"""The server's log: one line an event on standard error, as JSON or, at a terminal, as text."""

import json
import logging
import sys
from datetime import UTC, datetime
from typing import Any

from milepost.app.server.settings import LogFormat

_LOGGER = logging.getLogger("milepost.server")


def log(event: str, message: str, level: int = logging.INFO, trace: bool = False, **fields: Any) -> None:
    """`event` is a stable name for programs, and `message` a sentence for people."""
    _LOGGER.log(level, "%s", message, exc_info=trace, extra={"event": event, "fields": fields})


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": getattr(record, "event", record.name),
            "message": record.getMessage(),
            "pid": record.process,
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)


class _TextLines(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        message = record.message if record.message.isprintable() else repr(record.message)
        return f"{self.formatTime(record, '%H:%M:%S')} {record.levelname.lower():7} {message}"


def start_logging(log_format: LogFormat) -> None:
    """Send this process's log, and the warnings of its libraries, to standard error."""
    as_text = log_format == "text" or (log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(_TextLines() if as_text else _JsonLines())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(True)
    _LOGGER.setLevel(logging.INFO)
