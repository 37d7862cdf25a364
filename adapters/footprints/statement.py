"""A customer's statement: one page that needs nothing beside it, and prints on one sheet of A4.

Everything on it has a bounded size: the vessels beyond the largest are summed up, and long names are cut.
"""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from functools import partial
from hashlib import sha256
from html import escape
from importlib.resources import files
from itertools import groupby

from adapters.footprints.chart import bars_of, chart
from adapters.footprints.period import MOST_NAMED, Note, Period, is_far
from adapters.footprints.words import Language, method, sentence, word
from adapters.store.ledger import Total
from adapters.store.report import Row, footprint

VESSELS_AND_NOTES = 12
"""The rows of the table and the notes share what is left of the sheet."""
_STYLE = (files(__package__) / "statement.css").read_text("utf-8")
_SCRIPT = 'document.getElementById("print")?.addEventListener("click", () => print());'
_UNITS = {"mass_t": "t", "tonne_km": "tkm", "co2e_ttw_kg": "kg", "co2e_wtw_kg": "kg"}
_SHORT = {"tonne_km": "activity", "co2e_ttw_kg": "ttw", "co2e_wtw_kg": "wtw"}
_WHOLE_FROM = 100_000
"""Larger figures have no decimal, and so keep to their line."""


def _hash(source: str) -> str:
    return f"'sha256-{b64encode(sha256(source.encode()).digest()).decode()}'"


POLICY = (
    f"default-src 'none'; style-src {_hash(_STYLE)}; script-src {_hash(_SCRIPT)}; img-src data:; "
    "base-uri 'none'; form-action 'self'"
)


def document(language: Language, title: str, body: str) -> bytes:
    """`body` is HTML already."""
    return f"""<!doctype html>
<html lang="{"zh-Hans" if language == "zh" else "en"}">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{escape(title)}</title>
<style>{_STYLE}</style>
{body}
<script>{_SCRIPT}</script>
</html>
""".encode(errors="replace")


def statement_page(period: Period, language: Language, above: str = "") -> bytes:
    """`above` is HTML that is shown over the sheet, and is not printed."""
    say, days = partial(word, language), period.totals("day")
    whose = period.customer or say("everyone")
    first, last = period.first or (days[0].name if days else "…"), period.last or (days[-1].name if days else "…")
    span = say("span", first=first, last=last)
    content = _content(period, days, language) if days else f"<p>{say('nothing')}</p>"
    body = f"""{above}<main>
<header><h1>{say("title")}</h1><p class="whose">{escape(whose)}</p>
<p class="about"><b>{span}</b><span>{escape(say("carrier", yard=period.site.id))}</span></p></header>
{content}</main>"""
    return document(language, f"{say('title')}, {whose}, {span}", body)


def _content(period: Period, days: Sequence[Total], language: Language) -> str:
    say, whole = partial(word, language), footprint(days)
    has_upstream = whole["co2e_wtw_kg"] is not None
    rate = "wtw_g_per_tkm" if has_upstream else "ttw_g_per_tkm"
    step, bars = bars_of(days, with_upstream=has_upstream)
    legend = f'<span class="ttw">{say("co2e_ttw_kg")}</span>'
    legend += f'<span class="upstream">{say("upstream")}</span>' * has_upstream
    notes = period.notes(days)
    if whole["model_error_pct"] is not None:
        notes.append(Note("corrected", {"share": whole["measured_pct"], "error": whole["model_error_pct"]}))
    notes.append(Note("factors", {"factors": _factors(days)}))
    is_doubtful = _is_doubtful(period, days)
    warning = f'<p role="alert">{say("far_from_model")}</p>' * is_doubtful
    rows = VESSELS_AND_NOTES - len(notes) - 2 * is_doubtful
    return f"""{warning}<dl>{_headlines(whole, rate, language)}</dl>
<div class="caption"><h2>{say(f"by_{step}")}</h2><p class="legend">{legend}</p></div>
{chart(bars, say(f"by_{step}"))}
<h2>{say("by_vessel")}</h2>{_table(period.totals("vessel"), rows, rate, language)}
<h2>{say("notes")}</h2>{_list(sentence(note, language) for note in notes)}
<h2>{say("method")}</h2>{_list(method(language))}"""


def _is_doubtful(period: Period, days: Sequence[Total]) -> bool:
    """A customer is not warned of a truck that carried only other customers' boxes."""
    if period.customer is None:
        return any(note.code == "purchase_doubtful" for note in period.purchase_notes())
    return any(day.fuel_modelled and is_far(sum(day.fuel), day.fuel_modelled) for day in days)


def _headlines(whole: Row, rate: str, language: Language) -> str:
    bases = {
        "co2e_wtw_kg": whole["co2e_basis"],
        "co2e_ttw_kg": whole["co2e_basis"],
        rate: whole["intensity_basis"],
        "tonne_km": whole["tonne_km_basis"],
        "mass_t": whole["mass_basis"],
        "boxes": "counted",
    }
    cards = []
    for name, basis in bases.items():
        told = _basis(basis if whole[name] is not None else None, language)
        value = f"{_number(whole[name])} <small>{_unit(name, language)}</small>"
        cards.append(f'<div><dt>{word(language, name)}</dt><dd>{value}</dd><dd class="basis">{told}</dd></div>')
    return "".join(cards)


def _table(vessels: Sequence[Total], most_rows: int, rate: str, language: Language) -> str:
    """The vessels with the most emissions come first."""
    say, columns = partial(word, language), ("boxes", "tonne_km", "co2e_ttw_kg", "co2e_wtw_kg", rate)
    groups = [list(group) for _, group in groupby(vessels, key=lambda total: total.name)]
    groups.sort(key=lambda group: -footprint(group)["co2e_ttw_kg"])
    shown = len(groups) if len(groups) <= most_rows else most_rows - 1
    rows = [(str(group[0].name), footprint(group)) for group in groups[:shown]]
    if rest := groups[shown:]:
        rows.append((say("others", count=len(rest)), footprint([total for group in rest for total in group])))

    def line(name: str, figures: Row) -> str:
        cells = "".join(f"<td>{_number(figures[column])}</td>" for column in columns)
        basis = _basis(figures["co2e_basis"], language)
        return f'<tr><th scope="row">{escape(name)}</th>{cells}<td class="basis">{basis}</td></tr>'

    heads = "".join(
        f'<th scope="col">{say(_SHORT.get(name, name))}<small>{_unit(name, language)}</small></th>' for name in columns
    )
    body, total = "".join(line(*row) for row in rows), line(say("total"), footprint(vessels))
    return f"""<div class="wide" tabindex="0"><table>
<thead><tr><th scope="col">{say("vessel")}</th>{heads}<th scope="col">{say("basis")}</th></tr></thead>
<tbody>{body}</tbody><tfoot>{total}</tfoot></table></div>"""


def _factors(totals: Sequence[Total]) -> str:
    energies = (total.energy for total in totals)
    upstream = {one: "?" if one.upstream_kg_per_unit is None else f"{one.upstream_kg_per_unit:g}" for one in energies}
    texts = list(dict.fromkeys(f"{one.co2_kg_per_unit:g} + {more} / {one.unit}" for one, more in upstream.items()))
    return "; ".join(texts[: 2 * MOST_NAMED]) + "; …" * (len(texts) > 2 * MOST_NAMED)


def _list(lines: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def _basis(basis: str | None, language: Language) -> str:
    return " + ".join(word(language, kind) for kind in (basis or "not_given").split("+"))


def _unit(name: str, language: Language) -> str:
    return "" if name == "boxes" else word(language, _UNITS.get(name, "g_per_tkm"))


def _number(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if isinstance(value, int) or value >= _WHOLE_FROM else f"{value:,.1f}"
