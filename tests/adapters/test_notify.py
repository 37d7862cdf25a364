"""What Apprise makes of a message: on loopback for mail and webhooks, and with a mock for services of a fixed host."""

import json
import logging
import re
import subprocess
import sys
from queue import SimpleQueue
from unittest.mock import Mock

import pytest

from adapters.checkup import checked_settings
from adapters.errors import BadInput
from adapters.notify import AppriseChannel, channels_of
from daemon.ports import News
from tests.support.broker import PATIENCE_S
from tests.support.channels import SECRET, Mailbox, Webhook
from tests.support.days import site_document
from tests.support.live import drayd

HOSTILE = "<b>x</b> *y* [z](http://h.example) @all <@all> <!channel> &amp; \u202e\ud800\r\nBcc: thief@h.example"
NEWS = News({"a": f"2 boxes for {HOSTILE} will miss the cut-off"}, {}, {"b": "Call in 卡车-7"})


def send(url, news=NEWS):
    answers = SimpleQueue()
    AppriseChannel("test", url, f"yard {HOSTILE}").send(news, answers.put)
    return answers.get(timeout=PATIENCE_S)


@pytest.fixture
def posted(monkeypatch):
    """Nothing leaves the process."""
    request = Mock(return_value=Mock(status_code=200, content=b"{}", text="{}", headers={}))
    monkeypatch.setattr("requests.sessions.Session.request", request)
    monkeypatch.setattr("socket.getaddrinfo", Mock(side_effect=OSError))
    return lambda: [json.loads(call.kwargs["data"]) for call in request.call_args_list]


def config(folder, *channels):
    (path := folder / "yard.json").write_text(json.dumps(site_document() | {"notify": {"channels": channels}}))
    return path


@pytest.mark.parametrize(("option", "kind"), [("", "plain"), ("&format=html", "html")])
def test_a_mail_has_only_its_own_headers_and_tags(option, kind):
    with Mailbox() as box:
        assert send(box.url + option) is None
    [(recipients, mail)] = box.mails
    assert (recipients, mail["Bcc"]) == (["desk@yard.example"], None)
    assert mail["Subject"].endswith("1 new alert, 1 cleared alert")
    text = mail.get_body([kind]).get_content()
    assert set(re.findall(r"<(\w+)", text)) <= {"br"}
    assert ("&amp;amp;" in text, "卡车-7" in text) == (kind == "html", True)


@pytest.mark.parametrize(
    "url",
    [
        "tgram://123456789:made_up/100",
        "tgram://123456789:made_up/100?format=markdown",
        "wecombot://made-up",
        "dingtalk://madeup123",
        "dingtalk://madeup123?format=markdown",
    ],
)
def test_a_chat_message_has_no_mention_tag_or_link_from_a_name(posted, url):
    assert send(url) is None
    [request] = posted()
    text = request.get("markdown") or request["text"]
    text = text if isinstance(text, str) else text.get("content") or text["text"]
    title, *lines = text.splitlines()
    assert [line.split(":")[0] for line in lines] == ["New", "Cleared"]
    assert not re.search("[@<>\u202e]|://", title.removeprefix("<b>").removesuffix("</b>") + "".join(lines))
    assert "markdown" not in url or r"\*y\* \[z\]" in lines[0]
    assert not any(request.get("at", {}).values())


def test_fifty_long_alerts_fit_one_wecom_message(posted):
    assert send("wecombot://made-up", News({str(key): "船" * 400 for key in range(50)}, {}, {})) is None
    [text] = [request["text"]["content"] for request in posted()]
    assert len(text.encode()) <= 2048
    assert text.endswith("And 48 more. The board shows all that stand.")


def test_a_failure_is_told_without_the_url(caplog):
    caplog.set_level(logging.DEBUG)
    with Webhook(503) as hook:
        assert send(hook.url) == "HTTP status 503"
    assert send(hook.url).startswith("no connection")
    assert SECRET not in caplog.text


def test_every_problem_of_the_channels_is_told_without_a_url(tmp_path):
    url = f"tgram://{SECRET}"
    channels = {"url": url}, {"url": f"nothing://{SECRET}"}, {"url_file": url}, {"url_file": "absent"}, {}
    with pytest.raises(BadInput) as raised:
        checked_settings(config(tmp_path, *({"name": f"c{n}"} | one for n, one in enumerate(channels))))
    places = [problem.split(": ")[1].removeprefix("notify.channels") for problem in raised.value.problems]
    assert places == ["[0].url", "[1].url", "[2].url_file", "[3].url_file", "[4].url"]
    assert SECRET not in str(raised.value)
    with pytest.raises(BadInput, match="did you mean overdue") as raised:
        checked_settings(config(tmp_path, url, {"name": url, "uri": url, "alerts": ["overdew"]}))
    assert (len(raised.value.problems), SECRET in str(raised.value)) == (4, False)


def test_a_url_comes_from_a_file_or_a_credential(tmp_path, monkeypatch):
    (credentials := tmp_path / "credentials").mkdir()
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(credentials))
    with Webhook() as hook:
        (tmp_path / "url").write_text(f"{hook.url}\r\n", "utf-8-sig")
        (credentials / "notify-second").write_text(hook.url)
        settings = checked_settings(config(tmp_path, {"name": "first", "url_file": "url"}, {"name": "second"}))
        assert [channel.deliver("test", "text") for channel in channels_of(settings)] == [None, None]
    assert hook.lines == ["text", "text"]


def test_the_administrator_can_try_each_channel(tmp_path):
    with Webhook(404) as bad, Webhook() as good:
        path = config(tmp_path, {"name": "bad", "url": bad.url}, {"name": "good", "url": good.url})
        ran = drayd("run", "--test-notify", "--config", path)
    assert (ran.returncode, ran.stdout, ran.stderr) == (1, "bad: failed (HTTP status 404)\ngood: sent\n", "")
    assert [message["title"] for message in good.messages] == ["drayd yard: test"]


def test_apprise_is_not_imported_without_a_channel(tmp_path):
    code = "import sys, pathlib, adapters.wiring, adapters.checkup as c; c.checked_settings(pathlib.Path(sys.argv[1]))"
    command = [sys.executable, "-c", f"{code}; sys.exit('apprise' in sys.modules)", config(tmp_path)]
    assert subprocess.run(command, check=False, timeout=PATIENCE_S).returncode == 0
