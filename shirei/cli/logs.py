"""This module sets up the service's log.

No line may hold a caller's details, so none quotes an exception's message.
"""

import json
import logging
import traceback
from datetime import datetime
from enum import StrEnum
from typing import Any

from shirei.values import JAPAN


class LogFormat(StrEnum):
    """The log format says whether the service writes its log as text or as JSON."""

    TEXT = "text"
    JSON = "json"


class _Text(logging.Formatter):
    """This formatter gives an exception's traceback and type, but never its message."""

    def formatException(self, ei: Any) -> str:
        return "".join(traceback.format_tb(ei[2])) + type(ei[1]).__name__


class _Json(_Text):
    """This formatter writes each log record as one line of JSON."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, JAPAN).isoformat("T", "milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, ensure_ascii=False)


def start_log(format: LogFormat) -> None:
    """Send the log to standard error: Shirei's own from INFO up, and libraries' warnings."""
    handler = logging.StreamHandler()
    as_json = format is LogFormat.JSON
    handler.setFormatter(_Json() if as_json else _Text("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(handlers=[handler], level=logging.WARNING)
    logging.getLogger("shirei").setLevel(logging.INFO)
    logging.captureWarnings(True)
