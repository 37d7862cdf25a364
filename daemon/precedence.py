"""Which of two inputs wins."""

from dataclasses import dataclass

from daemon.inputs import Seconds

TRUSTED_AHEAD_S = 24 * 3600
"""A sender's clock or time zone may be off by this much."""


@dataclass(frozen=True, slots=True)
class Rank:
    """An input's standing. The later `issued_at` wins, and of two equal ones the later arrival.

    An input without `issued_at`, or dated in the far future, beats all that came before it. The far-future one does
    not raise the bar for those that follow, so it cannot block a correction.
    """

    issued_at: Seconds | None
    now: Seconds

    @property
    def far_ahead(self) -> bool:
        return self.issued_at is not None and not self._trusts(self.issued_at)

    @property
    def dated(self) -> bool:
        return self.issued_at is not None and not self.far_ahead

    def beats(self, issued: Seconds) -> bool:
        return self.issued_at is None or self.issued_at >= issued or not self._trusts(issued)

    def after(self, *beaten: Seconds) -> Seconds:
        """What to record as its time of issue."""
        bar = max(filter(self._trusts, beaten), default=0.0)
        if self.issued_at is None:
            return max(bar, self.now)
        return bar if self.far_ahead else self.issued_at

    def _trusts(self, issued: Seconds) -> bool:
        return issued <= self.now + TRUSTED_AHEAD_S
