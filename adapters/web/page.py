"""The board as one self-contained page, whether it is served or saved."""

from base64 import b64encode
from collections.abc import Mapping
from hashlib import sha256
from importlib.resources import files

from adapters.web.feed import for_the_board, joined

SCRIPTS = ("words", "parts", "model", "stages", "runs", "wall", "timeline", "crew", "overview", "drivers", "app")


def page(snapshot: Mapping[str, bytes] | None = None) -> bytes:
    """With a snapshot of the topics, the page connects to nothing. Its policy lets only its own script run."""
    folder = files(__package__) / "board"
    script = "\n".join((folder / f"{name}.js").read_text("utf-8") for name in SCRIPTS)
    script, style = f'"use strict";\n{script}', (folder / "board.css").read_text("utf-8")
    reach = "none" if snapshot else "self"
    policy = (
        f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; img-src data:; "
        f"connect-src '{reach}'; base-uri 'none'; form-action 'none'"
    )
    data = joined(for_the_board(snapshot)).decode().replace("<", "\\u003c") if snapshot else ""
    template = (folder / "index.html").read_text("utf-8")
    return template.format(policy=policy, style=style, script=script, snapshot=data).encode()


def _hash(source: str) -> str:
    return f"'sha256-{b64encode(sha256(source.encode()).digest()).decode()}'"
