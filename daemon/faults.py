"""The one policy for a fault in drayd itself: nothing of the step is kept, an alert stands, and the daemon goes on.

Ending the process would mend nothing, since it would meet the same state or the same input after each restart.
"""

from collections.abc import Callable

import structlog

from daemon.publishing.alerts import Alerts
from daemon.state import Facts, Remark
from daemon.yard import Yard

log = structlog.get_logger()


class Guard:
    def __init__(self, yard: Yard, alerts: Alerts) -> None:
        self._yard, self._alerts = yard, alerts
        self._failed_in: dict[str, tuple[int, int]] = {}
        self.raises = False
        """Set where a fault should end the work instead: in a preview, a simulation or a test."""

    def attempt(self, code: str, step: Callable[[], object]) -> bool:
        """For a step that comes again. Its alert stands until it has succeeded.

        After a failure it rests until the next minute or input, as nothing else can change its outcome.
        """
        moment = self._yard.now(), self._yard.state.marks.last_input
        if self._failed_in.get(code) == moment:
            return False
        try:
            with self._yard.whole():
                step()
        except Exception as error:
            if code not in self._failed_in:
                self.note(error, code)
            self._failed_in[code] = moment
            self._alerts.fault(code, error=type(error).__name__)
            return False
        self._failed_in.pop(code, None)
        self._alerts.clear(code)
        return True

    def lost(self, error: Exception, key: str, code: str, facts: Facts) -> None:
        """For a step that only a person can repeat. Its alert is stored, and stands until the day's close."""
        self.note(error, code)
        self._yard.notes.raise_alert(key, Remark(code, facts | {"error": type(error).__name__}))

    def note(self, error: Exception, code: str) -> None:
        if self.raises:
            raise error
        log.error(code.replace("_", " "), exc_info=error)
