"""The configuration of the channels through which alerts reach people."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, Field, SecretStr, model_validator

from adapters.formats.fields import Name, Number, Strict, refuse, suggestion
from daemon.state.wording import ALERTS

MOST_CHANNELS = 20


def _code(code: str) -> str:
    if code not in ALERTS:
        raise ValueError(f"{code!r} is not the code of an alert{suggestion(code, list(ALERTS))}")
    return code


def _no_url(name: str) -> str:
    if "/" in name:
        raise ValueError("a name has no slash, and is shown in logs; the address belongs in url or url_file")
    return name


class ChannelModel(Strict):
    """One way to reach people."""

    name: Annotated[Name, AfterValidator(_no_url)]
    """What logs and alerts call the channel."""
    url: SecretStr | None = None
    """Its Apprise URL, such as `mailtos://…`, `wecombot://…`, `dingtalk://…`, `tgram://…` or `jsons://…`."""
    url_file: Path | None = None
    """A file with the URL. Without either key, the systemd credential `notify-<name>` is read."""
    alerts: list[Annotated[Name, AfterValidator(_code)]] = Field(default_factory=list)
    """The codes of the alerts that it gets. By default it gets all."""


class NotifyModel(Strict):
    """Alerts by mail, chat or webhook."""

    channels: list[ChannelModel] = Field(default_factory=list, max_length=MOST_CHANNELS)
    """Each gets an alert once, and again when it has cleared."""
    gather_s: Annotated[Number, Field(gt=0, le=3600)] = 10.0
    """News waits this long, so that a burst makes one message."""
    pause_s: Annotated[Number, Field(gt=0, le=86_400)] = 300.0
    """After five messages in a row, a channel gets at most one in this time."""

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        names = [channel.name for channel in self.channels]
        refuse(*(f"two channels are named {name!r}" for name in dict.fromkeys(names) if names.count(name) > 1))
        return self
