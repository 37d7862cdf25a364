"""The configuration that `drayd run` starts with, or everything that is wrong with it."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from adapters.errors import BadInput, all_of
from adapters.formats.review import reviewed
from adapters.formats.settings import Settings, overridden_document, with_origin
from adapters.wiring import credentials


def checked_settings(path: Path) -> Settings:
    """Its secrets and certificates have been read once."""
    document, problems = overridden_document(path)
    found, model = reviewed(document)
    problems += [with_origin(path, problem) for problem in found]
    if model:
        settings = Settings(path, model, model.site())
        try:
            all_of(*_trials(settings))
        except BadInput as error:
            problems += error.problems
        if not problems:
            return settings
    raise BadInput(*dict.fromkeys(problems))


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
