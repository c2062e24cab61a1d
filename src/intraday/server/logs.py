"""Logs: one line for each record, as text or as JSON."""

import logging
import sys
from typing import Any

import orjson
from aiohttp.http_exceptions import HttpProcessingError

from intraday.market.instants import SECOND, stamp

_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "taskName"}


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        time, level = stamp(int(record.created * SECOND)), record.levelname.lower()
        message = record.getMessage().encode(errors="backslashreplace").decode()
        trace = self.formatException(record.exc_info) if record.exc_info else None
        if self._as_json:
            extra = {name: value for name, value in vars(record).items() if name not in _STANDARD}
            line: dict[str, Any] = {"time": time, "level": level, "logger": record.name, "message": message}
            return orjson.dumps(line | extra | ({"exception": trace} if trace else {}), default=str).decode()
        printable = "".join(c if c.isprintable() else repr(c)[1:-1] for c in message)
        return f"{time} {level:<7} {printable}" + (f"\n{trace}" if trace else "")


def _hide_raw_requests(record: logging.LogRecord) -> bool:
    """aiohttp quotes the lines of a request it cannot parse, and one of them may hold a token."""
    error = record.exc_info[1] if record.exc_info else None
    if isinstance(error, HttpProcessingError):
        record.msg, record.args, record.exc_info = "Refused a request that is not valid HTTP.", (), None
        record.levelno, record.levelname = logging.WARNING, "WARNING"
    return not isinstance(error, ConnectionError)


def configure_logs(*, as_json: bool, level: str) -> None:
    """Log to standard error: our own records from this level, and libraries' from warnings up."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(as_json))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.getLogger("intraday").setLevel(level.upper())
    logging.getLogger("aiohttp.server").addFilter(_hide_raw_requests)
