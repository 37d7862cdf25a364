"""APScheduler's jobs. Each only posts a call that does what is due, so running late or twice does no harm.

Left to itself, APScheduler skips late jobs, knows only the server's clock, and fires twice when summer time ends. So
the jobs have no grace limit, and their trigger follows the yard's calendar and clock.
"""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import partial

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from adapters.clock import Clock
from daemon.service import Service
from solver.calendar import next_clock
from solver.problem import Minute

LATE_S = 0.02
"""A job fires this long after its minute has begun, never before."""
STEP_S = 1.0


class YardTrigger(BaseTrigger):  # type: ignore[misc]
    """Fires by the daemon's clock, which may be a rehearsal's. `following` gives the first due minute from one on."""

    def __init__(self, clock: Clock, following: Callable[[Minute], Minute]) -> None:
        self._clock, self._following = clock, following

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        yard_s = self._clock()
        wait_s = (60 * self._following(int(yard_s // 60) + 1) - yard_s) / self._clock.speed
        return max(now, datetime.now(UTC)) + timedelta(seconds=wait_s + LATE_S)


class Jobs:
    def __init__(self, service: Service, clock: Clock) -> None:
        self._service, self._clock, self._offsets = service, clock, (0.0, 0.0, 0.0)
        self._scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None})
        self.follow_schedule()

    def follow_schedule(self) -> None:
        """Take the yard's times as they are now."""
        service, yard, clock = self._service, self._service.yard, self._clock
        jobs: dict[str, tuple[Callable[[], None], Callable[[Minute], Minute]]] = {
            "daily planning": (
                yard.plan_next_day,
                partial(next_clock, clock=yard.policy.daily_at, zone=yard.site.zone),
            ),
            "close": (yard.close_day, partial(next_clock, clock=yard.site.day_starts, zone=yard.site.zone)),
            "call-up": (service.each_minute, lambda minute: minute),
        }
        for name, (call, following) in jobs.items():
            trigger = YardTrigger(clock, following)
            self._scheduler.add_job(service.post, trigger, [call], id=name, max_instances=100, replace_existing=True)

    def start(self) -> None:
        self._offsets = self._read_offsets()
        self._scheduler.start()

    def stop(self) -> None:
        self._scheduler.shutdown(wait=False)

    def watch_clock(self) -> None:
        """APScheduler waits by the server's clock, so after a step its times are worked out again."""
        before, self._offsets = self._offsets, self._read_offsets()
        if any(abs(now - then) > STEP_S for now, then in zip(self._offsets, before, strict=True)):
            for job in self._scheduler.get_jobs():
                job.reschedule(job.trigger)
            self._service.post(partial(self._service.clock_stepped, round(self._clock.doubted_s / 60)))

    def _read_offsets(self) -> tuple[float, float, float]:
        ours = self._clock() / self._clock.speed - time.monotonic()
        return time.time() - time.monotonic(), ours, self._clock.doubted_s
