"""Dispatchers' credentials in the configuration, and who is let in without any."""

import asyncio
import json

import pytest
from starlette.exceptions import HTTPException
from starlette.requests import Request

from adapters.errors import BadInput
from adapters.formats.settings import load_settings
from adapters.web.access import Access
from adapters.web.feed import Feed
from adapters.web.requests import Rate
from tests.support.days import SITE

ONE, TWO = "the-first-long-token=", "the-second-long-token"


@pytest.fixture
def settings(tmp_path):
    def load(people=None, **http):
        if people is not None:
            (tmp_path / "people").write_bytes(people)
            http["dispatchers_file"] = "people"
        (tmp_path / "yard.json").write_text(json.dumps(SITE | {"http": http}))
        return load_settings(tmp_path / "yard.json", environment=False)

    return load


def request(token="", host="localhost"):
    headers = [(b"host", host.encode()), (b"authorization", f"Bearer {token}".encode())]
    return Request({"type": "http", "path": "/", "query_string": b"", "headers": headers})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_names_dispatchers_however_it_was_saved(settings, encoding):
    access = Access.of(settings(f'# Shifts\r\n\r\n早班={ONE}\r\n "late shift" = "{TWO}" '.encode(encoding)))
    assert [access.dispatcher(request(token)) for token in (ONE, TWO, "")] == ["早班", "late shift", None]


def test_a_systemd_credential_names_dispatchers(settings, tmp_path, monkeypatch):
    (tmp_path / "http-dispatchers").write_text(f"ann = {ONE}")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    assert Access.of(settings()).dispatcher(request(ONE)) == "ann"


@pytest.mark.parametrize(
    ("http", "problem"),
    [
        ({"dispatchers": {"ann": "the-short-token"}}, "the token of ann has fewer than 16 characters"),
        ({"dispatchers": {"ann": ONE}, "token": ONE}, "ann has the same token as http.token"),
        ({"dispatchers": {"ann": ONE, "bob": ONE}}, "bob has the same token as ann"),
        ({"dispatchers": {"ann": ONE}, "people": f"ann={TWO}".encode()}, "ann has two tokens"),
        ({"dispatchers": ONE}, "http.dispatchers"),
        ({"people": f"\n{ONE}".encode()}, "line 1: expected name = token"),
        ({"public_url": "yard.example"}, "http.public_url: expected an address"),
    ],
)
def test_a_bad_credential_is_refused_without_showing_it(settings, http, problem):
    with pytest.raises(BadInput, match=problem) as refused:
        Access.of(settings(**http))
    assert "-token" not in str(refused.value)


def test_beyond_loopback_a_loopback_name_lets_nobody_in(settings):
    access = Access.of(settings(host="yard.example", dispatchers={"ann": ONE}))
    assert access.instead(request()).status_code == 401
    assert access.instead(request(ONE, "yard.example")) is None


def test_the_demos_key_goes_only_to_a_loopback_name(settings):
    plain, demo = settings(), settings()
    demo.model.http.welcome("demo")
    assert not Access.of(plain).has_dispatchers
    assert [Access.of(demo).visitor(request(host=host)) for host in ("127.0.0.1", "other.example")] == ["demo", None]
    assert Access.of(demo).dispatcher(request()) is None


def test_new_credentials_end_the_old_ones_and_their_keys(settings):
    access = Access.of(settings(dispatchers={"ann": ONE}))
    key = access.key_of("ann")
    access.replace_with(Access.of(settings(dispatchers={"ann": TWO})))
    assert [access.dispatcher(request(one)) for one in (ONE, key, TWO)] == [None, None, "ann"]


def test_an_allowance_comes_back_at_its_rate():
    now = 0
    rate = Rate(1, 6, lambda: now)
    rate.hold("ann")
    now = 9
    with pytest.raises(HTTPException, match="1 at once, then 6 a minute"):
        rate.hold("ann")
    now = 11
    rate.hold("ann")


def test_an_open_board_is_cut_off_once_it_may_no_longer_read():
    async def heard():
        verdicts = iter([True, False])
        return [event async for event in Feed().events(dict, lambda: next(verdicts)) if b"pulse" in event]

    assert len(asyncio.run(heard())) == 1
