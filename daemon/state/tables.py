"""A state that knows what has changed in it. That is how a step is rolled back, and how a commit stays small."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, Self, TypeVar
from weakref import WeakSet

V = TypeVar("V")

Address = tuple[str, str]
"""A field of the state, and a key if that field is a table. Otherwise the key is empty."""

_ABSENT: Any = object()


class Watcher:
    """Collects the addresses that change, for one reader."""

    def __init__(self) -> None:
        self.changed: set[Address] = set()

    def take(self) -> set[Address]:
        changed, self.changed = self.changed, set()
        return changed


class _Log:
    def __init__(self) -> None:
        self.watchers: WeakSet[Watcher] = WeakSet()
        self.undo: list[tuple[Address, object]] | None = None
        """The earlier values, while a step is under way."""

    def note(self, address: Address, earlier: object) -> None:
        if self.undo is not None:
            self.undo.append((address, earlier))
        for watcher in self.watchers:
            watcher.changed.add(address)


class TrackedDict(dict[str, V]):
    """A dict that notes each change. A rollback or a restart may change the order of its keys."""

    def __init__(self, name: str, log: _Log, rows: Mapping[str, V]) -> None:
        super().__init__(rows)
        self._name, self._log = name, log

    def __setitem__(self, key: str, value: V) -> None:
        earlier = self.get(key, _ABSENT)
        if earlier is not value:
            self._log.note((self._name, key), earlier)
            super().__setitem__(key, value)

    def __delitem__(self, key: str) -> None:
        self._log.note((self._name, key), self[key])
        super().__delitem__(key)

    def pop(self, key: str, default: Any = _ABSENT) -> Any:
        if key not in self and default is not _ABSENT:
            return default
        value = self[key]
        del self[key]
        return value

    def setdefault(self, key: str, default: V) -> V:
        if key not in self:
            self[key] = default
        return self[key]

    def update(self, rows: Mapping[str, V]) -> None:  # type: ignore[override]
        for key, value in rows.items():
            self[key] = value

    def __ior__(self, rows: Mapping[str, V]) -> Self:  # type: ignore[override, misc]
        self.update(rows)
        return self

    def clear(self) -> None:
        self.become({})

    def become(self, rows: Mapping[str, V]) -> None:
        for key in [key for key in self if key not in rows]:
            del self[key]
        self.update(rows)

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (self.copy(),)


class Tracked:
    """The base of a dataclass whose values are immutable, or are dicts of such. The dicts become tables."""

    _log: _Log

    def __setattr__(self, name: str, value: object) -> None:
        own = vars(self)
        if "_log" not in own:
            own["_log"] = _Log()
        if name not in own:
            own[name] = TrackedDict(name, self._log, value) if isinstance(value, dict) else value
        elif isinstance(own[name], TrackedDict) and isinstance(value, Mapping):
            own[name].become(value)
        elif own[name] is not value:
            self._log.note((name, ""), own[name])
            own[name] = value

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), self._values()

    def copy(self) -> Self:
        """The two can change apart."""
        return type(self)(*self._values())

    def _values(self) -> tuple[object, ...]:
        return tuple(getattr(self, field.name) for field in fields(self))  # type: ignore[arg-type]

    def watch(self) -> Watcher:
        """It is told of changes for as long as the caller holds it."""
        watcher = Watcher()
        self._log.watchers.add(watcher)
        return watcher

    @contextmanager
    def atomically(self) -> Iterator[None]:
        """An exception takes back every change that was made within. Steps may be nested."""
        log, outer = self._log, self._log.undo
        undo: list[tuple[Address, object]] = []
        log.undo = undo
        try:
            yield
        except BaseException:
            log.undo = None
            for address, earlier in reversed(undo):
                self._put_back(address, earlier)
            raise
        else:
            if outer is not None:
                outer += undo
        finally:
            log.undo = outer

    def _put_back(self, address: Address, earlier: object) -> None:
        name, key = address
        held = getattr(self, name)
        if not isinstance(held, TrackedDict):
            setattr(self, name, earlier)
        elif earlier is _ABSENT:
            del held[key]
        else:
            held[key] = earlier
