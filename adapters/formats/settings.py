"""The daemon's configuration: the site, and how to reach the broker, serve the board, store and solve."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, create_model, model_validator

from adapters.errors import BadInput
from adapters.formats.documents import Document, read_bytes, read_object
from adapters.formats.encodings import decode
from adapters.formats.fields import Invalid, Minutes, Name, Number, Strict, TimeOfDay, Whole, lowered, refuse, validate
from adapters.formats.geofences import GeofencesModel
from adapters.formats.http import HttpModel
from adapters.formats.network import Host, Secret
from adapters.formats.notify import NotifyModel
from adapters.formats.site import SiteModel
from daemon.policy import Policy
from daemon.publishing.topics import level
from solver.options import Options, PaperParameters
from solver.problem import Site

ENVIRONMENT_PREFIX = "DRAYD_"
ENVIRONMENT_SECTIONS = ("yard", "mqtt", "http", "state", "solver", "schedule")
"""Those that `DRAYD_SECTION__KEY` can override."""
SERVICE_CONFIGURATIONS, SERVICE_STATES = Path("/etc/drayd"), Path("/var/lib/drayd")
Seconds = Annotated[Number, Field(ge=0, le=86_400)]
Limit = Annotated[Seconds, Field(gt=0)]
Count = Annotated[Whole, Field(ge=1, le=1_000_000)]
_PAPER, _POLICY = PaperParameters(), Policy()


def _prefix(prefix: str) -> str:
    if prefix.startswith("$") or any(char in "+#" or not char.isprintable() for char in prefix):
        raise ValueError("a topic cannot begin with $, or have +, # or a control character")
    return prefix.rstrip("/")


class MqttModel(Strict):
    host: Host = "127.0.0.1"
    port: Annotated[Whole, Field(ge=1, le=65535)] | None = None
    """By default 1883, or 8883 with TLS."""
    prefix: Annotated[Name, AfterValidator(_prefix)] | None = None
    """By default `drayd/<yard id>`."""
    client_id: Name | None = None
    """By default it has a stored secret. Whoever knows it can take the waiting inputs."""
    keepalive_s: Annotated[Whole, Field(ge=1, le=3600)] = 15
    username: Name | None = None
    password: Secret | None = None
    password_file: Path | None = None
    tls: bool | None = None
    """On if a certificate is given. The broker is always verified."""
    ca_file: Path | None = None
    cert_file: Path | None = None
    """A client certificate, whose unencrypted key is `key_file`."""
    key_file: Path | None = None

    @model_validator(mode="after")
    def _fits(self) -> Self:
        refuse(
            self.key_file and not self.cert_file and "key_file needs cert_file",
            (self.password or self.password_file) and not self.username and "a password needs a username",
            self.tls is False and (self.ca_file or self.cert_file) and "tls is false, but certificates are given",
        )
        self.tls = bool(self.tls or self.ca_file or self.cert_file)
        return self

    @property
    def address(self) -> tuple[str, int]:
        return self.host, self.port or (8883 if self.tls else 1883)


class StateModel(Strict):
    path: Path | None = None
    """By default `<yard id>.db` beside the configuration, or under `/var/lib/drayd` for a service."""
    keep_days: Annotated[Whole, Field(ge=2, le=3660)] = _POLICY.keep_days
    """For inputs and revisions."""
    keep_boxes_days: Annotated[Whole, Field(ge=2, le=36_600)] = _POLICY.keep_boxes_days
    """For each box's footprint. Daily totals are kept for good."""


class PaperModel(Strict):
    """The parameters of the paper's colony."""

    ants: Count = _PAPER.ants
    iterations: Count = _PAPER.iterations
    alpha: Annotated[Number, Field(ge=0, le=8)] = _PAPER.alpha
    beta: Annotated[Number, Field(ge=0, le=8)] = _PAPER.beta
    rho: Annotated[Number, Field(gt=0, lt=1)] = _PAPER.rho
    q: Annotated[Number, Field(gt=0, le=1e6)] = _PAPER.q
    tau0: Annotated[Number, Field(gt=0, le=1e6)] = _PAPER.tau0


class SolverModel(Strict):
    name: Annotated[Literal["colony", "paper"], BeforeValidator(lowered)] = "colony"
    seed: Annotated[Whole, Field(ge=0, le=2**32)] = 0
    time_limit_s: Limit | None = None
    """For a first plan and the daily planning. By default 9 at most."""
    replan_time_limit_s: Limit | None = None
    """By default 0.6 ms a box, and at least 0.8 s."""
    iterations: Count | None = None
    """A limit that gives the same plan on any machine."""
    co2_gap: Annotated[Number, Field(ge=0, le=1)] = _POLICY.options.co2_gap
    """CO2 this close to its bound counts as settled."""
    calm_share: Annotated[Number, Field(ge=0, le=1)] = _POLICY.options.calm_share
    """Another truck is called in sooner than move a larger share of the open instructions."""
    grace_s: Limit = _POLICY.grace_s
    """A solver this far past its limit counts as hung."""
    advice: bool = _POLICY.advice
    """Work out which further places would help."""
    paper: PaperModel = Field(default_factory=PaperModel)

    def options(self) -> Options:
        paper = PaperParameters(**dict(self.paper))
        return Options(self.name, self.seed, self.time_limit_s, self.iterations, self.co2_gap, paper, self.calm_share)


class ScheduleModel(Strict):
    daily_at: TimeOfDay = _POLICY.daily_at
    """Plan the next day in full, and warn of missing quotas."""
    call_up_min: Minutes = _POLICY.call_up_min
    """Announce a slot this long before its first loading."""
    quiet_s: Seconds = _POLICY.quiet_s
    """A burst of inputs has ended after this long without one."""
    longest_wait_s: Seconds = _POLICY.longest_wait_s
    """Plan after this long even if the burst goes on."""


class ConfigModel(SiteModel):
    mqtt: MqttModel = Field(default_factory=MqttModel)
    http: HttpModel = Field(default_factory=HttpModel)
    state: StateModel = Field(default_factory=StateModel)
    solver: SolverModel = Field(default_factory=SolverModel)
    schedule: ScheduleModel = Field(default_factory=ScheduleModel)
    geofences: GeofencesModel = Field(default_factory=GeofencesModel)
    notify: NotifyModel = Field(default_factory=NotifyModel)

    def policy(self) -> Policy:
        solver = self.solver
        limits = solver.replan_time_limit_s, solver.grace_s, solver.advice
        return Policy(
            solver.options(),
            *limits,
            **dict(self.schedule),
            keep_days=self.state.keep_days,
            keep_boxes_days=self.state.keep_boxes_days,
        )


@dataclass(frozen=True)
class Settings:
    """Files and secrets are read only by the commands that need them."""

    path: Path
    model: ConfigModel
    site: Site

    @property
    def prefix(self) -> str:
        return self.model.mqtt.prefix or f"drayd/{level(self.site.id)}"

    @property
    def state_path(self) -> Path:
        if self.model.state.path:
            return self.path.parent / self.model.state.path.expanduser()
        # Commands run from a shell must find the file of a service, whose unit sets STATE_DIRECTORY.
        is_service = self.path.absolute().parent == SERVICE_CONFIGURATIONS
        folder = SERVICE_STATES / self.path.stem if is_service else self.path.parent
        return Path(os.environ.get("STATE_DIRECTORY") or folder) / f"{level(self.site.id)}.db"

    def file(self, name: Path) -> Path:
        """A relative name is a systemd credential if there is one, and otherwise beside the configuration."""
        credentials = os.environ.get("CREDENTIALS_DIRECTORY")
        if credentials and not name.is_absolute() and (Path(credentials) / name).exists():
            return Path(credentials) / name
        return self.path.parent / name.expanduser()

    def secret(self, section: str, key: str) -> str | None:
        """The key itself, or else the file in `<key>_file`, or else the systemd credential `<section>-<key>`."""
        values = dict(getattr(self.model, section))
        return self.secret_from(values[key], values[f"{key}_file"], f"{section}-{key}", f"{section}.{key}")

    def secret_from(self, value: object, file: Path | None, credential: str, key: str) -> str | None:
        """`key` is the value's place in the configuration."""
        if isinstance(value, SecretStr):
            return value.get_secret_value()
        if file and ":/" in str(file):  # An error would show it.
            raise BadInput(f"{self.path}: {key}_file: it is a URL, not the name of a file")
        name = file or Path(credential)
        if not file and not (os.environ.get("CREDENTIALS_DIRECTORY") and self.file(name).exists()):
            return None
        try:
            if text := decode(read_bytes(self.file(name))).text.strip():
                return text
            raise ValueError(f"{self.file(name)} is empty")
        except (BadInput, ValueError) as error:
            raise BadInput(f"{self.path}: {key}_file: {error}") from None


def load_settings(path: Path, *, environment: bool = True) -> Settings:
    document, problems = overridden_document(path) if environment else (read_object(path), [])
    try:
        model = validate(ConfigModel, document)
    except Invalid as error:
        raise BadInput(*problems, *(with_origin(path, problem) for problem in error.problems)) from None
    if problems:
        raise BadInput(*problems)
    return Settings(path, model, model.site())


def overridden_document(path: Path) -> tuple[Document, list[str]]:
    """The file with the environment's keys, and what is wrong with the names of those."""
    overrides, problems = _overrides()
    sections = "|".join(ENVIRONMENT_SECTIONS).upper()
    for name in os.environ:
        if slip := re.fullmatch(rf"({ENVIRONMENT_PREFIX}(?:{sections}))_([^_].*)", name):
            problems.append(f"{name}: a section and its key have two underscores between them: {slip[1]}__{slip[2]}")
    try:
        return _merged(read_object(path), overrides), problems
    except BadInput as error:
        raise BadInput(*problems, *error.problems) from None


def _overrides() -> tuple[Document, list[str]]:
    """pydantic-settings is slow to import, so that is left until there is something for it to read."""
    if not any(name.upper().startswith(ENVIRONMENT_PREFIX) for name in os.environ):
        return {}, []
    from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

    fields: Document = dict.fromkeys(ENVIRONMENT_SECTIONS, (dict[str, str], {}))
    sections = create_model("Environment", __base__=BaseSettings, **fields)
    try:
        return EnvSettingsSource(sections, env_prefix=ENVIRONMENT_PREFIX, env_nested_delimiter="__")(), []
    except SettingsError as error:
        return {}, [f"environment: {error}; set {ENVIRONMENT_PREFIX}<SECTION>__<KEY>"]


def _merged(document: Any, overrides: Any) -> Document | Any:
    if not (isinstance(document, dict) and isinstance(overrides, dict)):
        return overrides
    spelt = {key.strip().lower(): key for key in document}
    changed = {spelt.get(key, key): value for key, value in overrides.items()}
    return document | {key: _merged(document.get(key), value) for key, value in changed.items()}


def with_origin(path: Path, problem: str) -> str:
    variable = ENVIRONMENT_PREFIX + problem.partition(":")[0].replace(".", "__").upper()
    return f"{variable if variable in os.environ else path}: {problem}"
