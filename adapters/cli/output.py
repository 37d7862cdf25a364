"""Text for a terminal. Results go to standard output and the rest to standard error; names cannot steer either."""

import json
import sys
from collections.abc import Iterable, Sequence


def printable(text: str) -> str:
    return text if text.isprintable() else "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def say(*lines: str) -> None:
    text = "".join(f"{printable(line)}\n" for line in lines)
    sys.stdout.write(text.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding))
    sys.stdout.flush()


def complain(*lines: str) -> None:
    sys.stderr.writelines(f"drayd: {printable(line)}\n" for line in lines)


def emit(data: bytes) -> None:
    sys.stdout.flush()
    sys.stdout.buffer.write(data)
    sys.stdout.buffer.flush()


def as_json(document: object) -> bytes:
    return json.dumps(document, ensure_ascii=False, indent=1).encode(errors="backslashreplace") + b"\n"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> list[str]:
    """A column of numbers is set flush right."""
    values = list(rows)
    texts = [list(header), *([_text(value) for value in row] for row in values)]
    widths = [max(map(_width, column)) for column in zip(*texts, strict=True)]
    numeric = [any(isinstance(row[column], int | float) for row in values) for column in range(len(header))]
    texts.insert(1, ["-" * width for width in widths])

    def padded(text: str, width: int, right: bool) -> str:
        space = " " * (width - _width(text))
        return space + text if right else text + space

    return ["  ".join(map(padded, row, widths, numeric)).rstrip() for row in texts]


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _text(value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:,.1f}" if isinstance(value, float) else f"{value:,}"
    return "-" if value is None else printable(str(value))
