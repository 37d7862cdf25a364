"""The field types and base classes of the models. They take what people write, and their schemas say what is meant."""

import unicodedata
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, time
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, ValidationInfo, model_validator
from pydantic_core import ErrorDetails

from adapters.formats.descriptions import descriptions
from adapters.formats.numbers import quoted, read_minutes, read_number, read_whole
from adapters.formats.times import read_clock, read_moment
from daemon.inputs import CodedText
from daemon.intake import limits
from daemon.state import key_of
from daemon.state.wording import worded
from solver.problem import Site

M = TypeVar("M", bound=BaseModel)

MOST_PROBLEMS = 40
TERMINALS_LISTED = 12


def read_name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(worded("not_text", value=quoted(value)))
    if not (name := unicodedata.normalize("NFC", str(value)).replace("\xa0", " ").rstrip("\0").strip()):
        raise ValueError(worded("empty"))
    if len(name) > limits.NAME_LENGTH:
        raise ValueError(worded("too_many_characters", count=len(name), limit=limits.NAME_LENGTH))
    return name


def suggestion(word: str, known: list[str]) -> str:
    close = get_close_matches(word.lower(), {name.lower(): name for name in known}, n=1, cutoff=0.7)
    return f"; did you mean {next(name for name in known if name.lower() == close[0])}?" if close else ""


def find_terminal(site: Site, value: object) -> str:
    """By id, name or SMDG code, in any letter case. Raises ValueError."""
    if (name := read_name(value)) in site.terminals:
        return name
    key = key_of(name)
    for field in ("id", "name", "smdg_code"):
        found = [one.id for one in site.terminals.values() if key == key_of(getattr(one, field) or "")]
        if len(found) > 1:
            raise ValueError(worded("ambiguous_terminal", value=quoted(name), ids=found))
        if found:
            return found[0]
    known = list(site.terminals)
    if len(known) > TERMINALS_LISTED:
        known = [*known[:TERMINALS_LISTED], "…"]
    raise ValueError(worded("unknown_terminal", value=quoted(name), terminals=known))


def names_in(site: Site, text: str) -> int:
    """How many of the yard's terminals and trucks with a name beyond ASCII a text has."""
    names = [name for one in site.terminals.values() for name in (one.id, one.name or "")]
    names += [truck for group in site.fleet for truck in group.all_trucks]
    folded = text.casefold()
    return sum(not name.isascii() and name.casefold() in folded for name in set(names))


class _Problems(ValueError):
    """One problem an argument."""

    def __str__(self) -> str:
        return "\n".join(self.args)


def cause_of(error: ValueError) -> CodedText:
    """What a reader of one value has raised, with its code if it gave one."""
    if error.args and isinstance(error.args[0], CodedText):
        return error.args[0]
    return CodedText(str(error))


def refuse(*problems: object) -> None:
    """Raises ValueError with those that are text, if any, so that one validator can report several."""
    if found := [problem for problem in problems if isinstance(problem, str) and problem]:
        raise _Problems(*found)


def site_of(info: ValidationInfo) -> Site:
    assert isinstance(info.context, Site)
    return info.context


def _time_of_day(value: object) -> time:
    clock = read_clock(str(value) if isinstance(value, str | time) else f"{value}:")
    return time(clock.seconds // 3600, clock.seconds // 60 % 60)


def lowered(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Name = Annotated[str, Field(min_length=1, max_length=limits.NAME_LENGTH), BeforeValidator(read_name)]
Whole = Annotated[int, BeforeValidator(lambda value: read_whole(value))]
Number = Annotated[float, BeforeValidator(lambda value: read_number(value, None if "," in str(value) else "point"))]
Minutes = Annotated[int, Field(ge=0, le=1440), BeforeValidator(lambda value: read_minutes(value))]
TimeOfDay = Annotated[time, BeforeValidator(_time_of_day)]
Moment = Annotated[datetime, BeforeValidator(lambda value, info: read_moment(value, site_of(info).zone))]
TerminalId = Annotated[str, BeforeValidator(lambda value, info: find_terminal(site_of(info), value))]


@cache
def _annotations(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field.annotation for name, field in model.model_fields.items()}


def _describe(schema: dict[str, Any], model: type[BaseModel]) -> None:
    texts = descriptions(model)
    for name, field in model.model_fields.items():
        if (
            name in texts
            and not field.description
            and (described := schema["properties"].get(field.alias or name)) is not None
        ):
            described["description"] = texts[name]


class Lenient(BaseModel):
    """Keys count in any letter case, and null or blank is the same as left out. Unknown keys are kept apart."""

    model_config = ConfigDict(extra="allow", json_schema_extra=_describe, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _tidy(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known, tidy = {key.lower(): key for key in _annotations(cls)}, {}
        for written, value in data.items():
            if (key := known.get(written.strip().lower(), written)) in tidy:
                raise ValueError(worded("field_twice", other_field=str(key)))
            if value is not None and not (isinstance(value, str) and not value.strip()):
                tidy[key] = value
        return tidy


class Strict(Lenient):
    """An unknown key is an error."""

    model_config = ConfigDict(extra="forbid")


def ignored(value: object, place: str = "") -> Iterator[str]:
    """The unknown keys in a model and below it."""
    if isinstance(value, BaseModel):
        yield from (f"{place}{key[:60]}" for key in value.model_extra or ())
        for name in type(value).model_fields:
            yield from ignored(getattr(value, name), f"{place}{name}.")
    elif isinstance(value, list):
        for item in value:
            yield from ignored(item, f"{place[:-1]}[].")


class Invalid(Exception):
    """Each problem is a field's path and the cause."""

    def __init__(self, problems: list[str], paths: Sequence[tuple[str | int, ...]] = ()) -> None:
        if len(problems) > MOST_PROBLEMS:
            problems = [*problems[:MOST_PROBLEMS], worded("more_problems", count=len(problems) - MOST_PROBLEMS)]
        super().__init__("; ".join(problems))
        self.problems, self.paths = problems, paths


def validate(model: type[M], data: object, site: Site | None = None, place: tuple[str | int, ...] = ()) -> M:
    try:
        return model.model_validate(data, context=site)
    except ValidationError as error:
        told = [(line, problem["loc"]) for problem in error.errors() for line in _told(model, place, problem)]
        raise Invalid([line for line, _ in told], [path for _, path in told]) from None


def _told(model: type[BaseModel], place: tuple[str | int, ...], problem: ErrorDetails) -> list[str]:
    where = problem["loc"]
    if problem["type"] == "extra_forbidden":
        causes = ["unknown key" + suggestion(str(where[-1]), _keys_at(model, where[:-1]))]
    elif problem["type"] == "value_error":
        error = problem["ctx"]["error"]
        causes = list(error.args) if isinstance(error, _Problems) else [cause_of(error)]
    else:
        causes = [_cause_from_pydantic(problem)]
    where = tuple(part for part in where if part != "[key]")
    path = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in (*place, *where)).lstrip(".")
    return [CodedText.of(cause).about(path) for cause in causes]


def _cause_from_pydantic(problem: ErrorDetails) -> str:
    """Only bounds and choices repeat the value, so that a password under a wrong key is never shown."""
    value, context = quoted(problem["input"]), problem.get("ctx", {})
    causes: dict[str, Callable[[], str]] = {
        "missing": lambda: worded("missing"),
        "model_type": lambda: worded("not_object"),
        "list_type": lambda: worded("not_list"),
        "too_short": lambda: worded("empty"),
        "too_long": lambda: worded("too_many_entries", count=context["actual_length"], limit=context["max_length"]),
        "greater_than": lambda: worded("not_above", value=value, limit=context["gt"]),
        "greater_than_equal": lambda: worded("under_limit", value=value, limit=context["ge"]),
        "less_than": lambda: worded("not_below", value=value, limit=context["lt"]),
        "less_than_equal": lambda: worded("over_limit", value=value, limit=context["le"]),
        "literal_error": lambda: worded("not_choice", value=value, choices=context["expected"]),
    }
    if problem["type"] in causes:
        return causes[problem["type"]]()
    return problem["msg"].replace("Input should", "it should")


def _keys_at(model: type[BaseModel], path: tuple[str | int, ...]) -> list[str]:
    fields = _annotations(model)
    if not (names := [part for part in path if isinstance(part, str)]):
        return list(fields)
    inner: Any = fields[names[0]]
    while not (isinstance(inner, type) and issubclass(inner, BaseModel)):
        inner = inner.__args__[0]
    return _keys_at(inner, tuple(names[1:]))
