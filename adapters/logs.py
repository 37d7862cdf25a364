"""Logs go to standard error: JSON in service, and readable lines on a terminal."""

import logging
import sys
from typing import Literal

import structlog

LogFormat = Literal["auto", "json", "text"]
LogLevel = Literal["debug", "info", "warning", "error"]


def configure_logs(form: LogFormat, level: LogLevel) -> None:
    """Through `logging`, which takes in the libraries' warnings, and does not raise when the disk is full."""
    is_text = form == "text" or (form == "auto" and sys.stderr.isatty())
    stamp = (
        structlog.processors.TimeStamper("%H:%M:%S", utc=False) if is_text else structlog.processors.TimeStamper("iso")
    )
    shared: list[structlog.typing.Processor] = [
        structlog.processors.add_log_level,
        stamp,
        structlog.processors.format_exc_info,
    ]
    structlog.configure(
        processors=[*shared, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        wrapper_class=structlog.make_filtering_bound_logger(getattr(logging, level.upper())),
        logger_factory=lambda: logging.getLogger("drayd"),
    )
    renderer: structlog.typing.Processor = structlog.processors.JSONRenderer(ensure_ascii=False)
    if is_text:
        plain = structlog.dev.plain_traceback
        renderer = structlog.dev.ConsoleRenderer(10, sys.stderr.isatty(), sort_keys=False, exception_formatter=plain)
    handler = logging.StreamHandler()
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(renderer, foreign_pre_chain=shared))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("drayd").setLevel(logging.DEBUG)
    logging.raiseExceptions = False
