// A terminal's sheet, dropped on the page: how each column was read, what it says, and what would change.

const ROWS_SHOWN = 40;
const ENCODINGS = ["utf-8", "gb18030", "big5", "cp932", "cp949", "cp1252", "cp1250", "cp1251"];

function chooseSheet() {
  const onchange = ({ target: { files } }) => files[0] && openSheet(files[0]);
  h("input", { type: "file", onchange }).click();
}

async function openSheet(file) {
  if (file.size > board.me.sheet_bytes) return openDialog(file.name, problem(say("sheetTooLarge", { megabytes: board.me.sheet_bytes / 1e6 })));
  const data = await file.arrayBuffer().catch(() => new ArrayBuffer(0)); // A folder has none.
  const choice = (name, options) => choiceField(name, `hint_${name}`, [["", say("automatic")], ...options]);
  const hints = [
    choice("terminal", terminalChoices()),
    choice("kind", worded("forecast", "quota")),
    choice("date_order", worded("dmy", "mdy", "ymd")),
    field("date", "hint_date", { type: "date" }),
    choice("encoding", ENCODINGS.map((name) => [name, name])),
    choice("decimal", worded("point", "comma")),
    choice("direction", [["export", say("exports")], ["import", say("imports")]]),
  ];
  const doubts = h("details", {}, h("summary", {}, say("howToRead")), h(".fields", {}, hints));
  const ask = async (values, form) => {
    const answer = await request(`sheet?${new URLSearchParams({ ...values, name: file.name })}`, data);
    for (const one of form.querySelectorAll("[name]")) one.parentNode.classList.toggle("asked", Boolean(answer.doubts?.includes(one.name)));
    if (answer.problems && answer.doubts.length) doubts.open = true;
    return { ...answer, reading: answer.tables && [answer.tables.map(columnsTable), contents(answer.inputs)] };
  };
  previewed(file.name, { fields: [doubts], ask, isReady: true });
}

function table(label, heads, rows) {
  const row = (cells) => h("tr", {}, cells.map((cell) => h("td", {}, cell)));
  const head = h("thead", {}, h("tr", {}, heads.map((key) => h("th", {}, say(key)))));
  const more = rows.length > ROWS_SHOWN && h("p.quiet", {}, say("andMore", { count: rows.length - ROWS_SHOWN }));
  return [h("h3", {}, label), h(".scroll.listing", { tabIndex: 0, role: "group", ariaLabel: label }, h("table", {}, head, h("tbody", {}, rows.slice(0, ROWS_SHOWN).map(row))), more)];
}

// `meaning` is the same in English.
function meaningInWords({ meaning, read_as: { fields, part, of_imports } }) {
  if (!board.chinese || !COLUMN_PARTS[part]) return meaning;
  const text = filled(COLUMN_PARTS[part], { fields: fields.map((name) => COLUMN_FIELDS[name] ?? name).join("和") });
  return of_imports ? `${text}（进口）` : text;
}

function columnsTable({ place, kind, columns }) {
  const row = (one) => [one.cell, one.header, one.example, one.read_as ? h("b", {}, meaningInWords(one)) : h("small", {}, say("notUsed"))];
  return table(`${place}: ${say(kind)}`, ["column", "header", "example", "readAs"], columns.map(row));
}

function contents(inputs) {
  const of = (kind) => inputs.filter((one) => one.kind === kind).map((one) => one.payload);
  const calls = of("forecast").map((call) => [chip(call.terminal), callTitle({ size: 40, ...call }), call.boxes, dayAndTime(call.opens), dayAndTime(call.cutoff)]);
  const slots = of("quota").flatMap(({ terminal, slots }) => slots.map((slot) => [chip(terminal), `${dayAndTime(slot.start)}–${hhmm(slot.end)}`, slot.quota, slot.import_quota ?? "–"]));
  return [
    calls.length > 0 && table(say("callsRead", { count: calls.length }), ["terminal", "vessel", "boxes", "opens", "cutoffAt"], calls),
    of("fuel").length > 0 && table(say("fuelRead", { count: of("fuel").length }), ["truck", "firstDay", "lastDay", "fuel"], of("fuel").map((one) => [one.truck, one.from, one.to, one.amount])),
    slots.length > 0 && table(say("slotsRead", { count: slots.length }), ["terminal", "slot", "places", "importPlaces"], slots),
  ];
}

// A file that is let fall anywhere must not replace the board.
function takeDroppedSheets() {
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  const hover = (isOver) => Object.assign(element("drop"), { hidden: !isOver, textContent: say(canAct() ? "dropHere" : "signInFirst") });
  addEventListener("dragover", (event) => hasFiles(event) && (event.preventDefault(), hover(true)));
  addEventListener("dragleave", (event) => event.relatedTarget || hover(false));
  addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    hover(false);
    const { files } = event.dataTransfer;
    if (!canAct() || !board.model || files.length !== 1) return toast(say(canAct() ? "oneAtATime" : "signInFirst"));
    openSheet(files[0]);
  });
}
