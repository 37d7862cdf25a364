"""The board as one self-contained page, whether it is served or saved."""

import json
from base64 import b64encode
from collections.abc import Mapping
from hashlib import sha256
from importlib.resources import files

from adapters.web.feed import for_the_board, joined
from daemon.state import wording

_VIEWS = ("wall", "timeline", "crew", "overview", "drivers", "find")
_DESK = ("dialog", "preview", "trips", "forms", "sheets", "needs", "moving", "links", "reports", "phone")
_WORDS = ("words", "desk_words", "receipt_words", "sentences")
SCRIPTS = (*_WORDS, "api", "parts", "model", "stages", "runs", *_VIEWS, *_DESK, "app")
STYLES = ("board", "desk")


def page(snapshot: Mapping[str, bytes] | None = None) -> bytes:
    """With a snapshot of the topics, the page connects to nothing. Its policy lets only its own script run."""
    script = "\n".join(['"use strict";', _catalogue(), *(source(f"{name}.js") for name in SCRIPTS)])
    style = "\n".join(source(f"{name}.css") for name in STYLES)
    reach = "none" if snapshot else "self"
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; img-src data:; "
        f"connect-src '{reach}'; worker-src '{reach}'; base-uri 'none'; form-action 'none'"
    )
    data = joined(for_the_board(snapshot)).decode().replace("<", "\\u003c") if snapshot else ""
    return source("index.html").format(policy=policy, style=style, script=script, snapshot=data).encode()


def source(name: str) -> str:
    return (files(__package__) / "board" / name).read_text("utf-8")


def _catalogue() -> str:
    """The daemon's English sentences. The board fills them in with terminals' names and its forms' labels."""
    catalogue = {
        "remarks": wording.CAUSES | wording.ALERTS,
        "receipts": wording.VIOLATIONS | wording.RECEIPTS,
        "why": wording.WHY,
        "rules": wording.RULE_OF,
        "singular": wording.SINGULAR,
    }
    return f"const CATALOGUE = {json.dumps(catalogue)};"


def _hash(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"
