"""What has been learned of stays and drives, as a payload."""

from daemon.payloads import LearnedHour, TimesPayload
from solver.calendar import local
from solver.dispatch.times import Times
from solver.problem import Minute, Site, Terminal


def learned(site: Site, times: Times, now: Minute) -> TimesPayload:
    """For the 24 hours from the present one on. What is special about today fades over them."""
    begins = now - local(now, site.zone).minute
    return {
        "terminals": [
            {
                "terminal": terminal.id,
                "stay_min": terminal.gate_wait_min + terminal.handling_min,
                "drive_min": terminal.drive_min,
                "hours": [_hour(site, times, terminal, begins + 60 * step) for step in range(24)],
            }
            for terminal in site.terminals.values()
        ]
    }


def _hour(site: Site, times: Times, terminal: Terminal, minute: Minute) -> LearnedHour:
    hour = local(minute, site.zone).hour
    return {
        "hour": hour,
        "stay_factor": round(times.factor(terminal.id, "stay", minute), 2),
        "drive_factor": round(times.factor(terminal.id, "drive", minute), 2),
        "stays": round(times.reports(terminal.id, "stay", hour)),
        "drives": round(times.reports(terminal.id, "drive", hour)),
    }
