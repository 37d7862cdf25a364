"""The configuration that the daemon starts or goes on with, or everything that is wrong with it."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from adapters.errors import BadInput, all_of
from adapters.formats.review import reviewed
from adapters.formats.settings import Settings, overridden_document, with_origin
from adapters.mqtt.endpoint import Endpoint
from adapters.notify import AppriseChannel, channels_of
from adapters.web.access import Access

Further = Callable[[Settings], Iterable[str]]


class Credentials(NamedTuple):
    endpoint: Endpoint
    access: Access
    channels: list[AppriseChannel]


def credentials(settings: Settings) -> Credentials:
    """Reads the secrets and certificates that the configuration names."""
    return Credentials(*all_of(*(partial(read, settings) for read in (Endpoint.of, Access.of, channels_of))))


def checked_settings(path: Path, further: Further = lambda _: ()) -> Settings:
    """Its secrets and certificates have been read once. `further` finds problems of the caller's own."""
    document, problems = overridden_document(path)
    found, model = reviewed(document)
    problems += [with_origin(path, problem) for problem in found]
    if model:
        settings = Settings(path, model, model.site())
        problems += (f"{path}: {problem}" for problem in _across_sections(settings, found, further))
        try:
            all_of(*_trials(settings))
        except BadInput as error:
            problems += error.problems
        if not problems:
            return settings
    raise BadInput(*dict.fromkeys(problems))


def _across_sections(settings: Settings, found: list[str], further: Further) -> Iterator[str]:
    """A key that was found wrong has been left out or made up, so nothing is held against its section."""
    spoiled = set(map(_section, found))
    if "yard" not in spoiled:
        yield from (problem for problem in further(settings) if _section(problem) not in spoiled)
    if not spoiled & {"fleet", "terminals", "geofences"}:
        yield from settings.model.geofences.problems(settings.site, settings.prefix)


def _section(problem: str) -> str:
    return re.split(r"\W", problem)[0]


def _trials(settings: Settings) -> Iterator[Callable[[], object]]:
    """Connecting stops at the first file that cannot be read, so it is tried again without each."""
    model, unneeded = settings.model, dict[str, object]()
    for without in ({}, {"password": "?"}, {"ca_file": None}):
        unneeded |= without
        mqtt = type(model.mqtt).model_validate(dict(model.mqtt) | unneeded | {"username": model.mqtt.username or "?"})
        yield partial(credentials, replace(settings, model=model.model_copy(update={"mqtt": mqtt})))
    yield partial(_try_state_path, settings)


def _try_state_path(settings: Settings) -> None:
    """Only what is wrong for every user: a service has other rights than whoever checks its configuration."""
    path = settings.state_path
    if os.path.isdir(path):  # noqa: PTH112 - This one does not raise where there are no rights.
        raise BadInput(f"{settings.path}: state.path: {path} is a folder; name a file in it")
    if blocking := next(filter(os.path.isfile, path.parents), None):
        raise BadInput(f"{settings.path}: state.path: {blocking} is a file, not a folder")
