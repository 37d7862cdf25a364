"""The files that come with drayd: the starter configuration, the demo's day and the example scenarios."""

from pathlib import Path

CONFIG_FOLDER = Path(__file__).parent.parent / "config"
"""Found by its place beside this package. Importing `config` would find a user's own `config.py` first."""
