"""Hosts and secrets, as the sections of the configuration take them."""

from ipaddress import ip_address
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, SecretStr

from adapters.formats.fields import Name


def _host(host: str) -> str:
    if "/" in host or " " in host or host.count(":") == 1:
        raise ValueError("give only a host name or an address; the port has a key of its own")
    return host


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


Host = Annotated[Name, AfterValidator(_host)]
Secret = Annotated[SecretStr, BeforeValidator(lambda value: str(value) if isinstance(value, int) else value)]
