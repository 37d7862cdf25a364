// Causes, alerts, refusals and warnings, worded from their codes and facts. `CATALOGUE` is the daemon's, in English.

// The daemon's sentences are for MQTT too. These speak of the board's buttons and labels in place of a payload's names.
const ENGLISH_AT_THE_BOARD = {
  remarks: {
    down_loaded: "{truck} is out of service with the box of {trip}; void the trip if it will not arrive",
    doubtful: "{truck} was away when {trip} was to load at {time}; void the trip if its box did not go",
    unconfirmed: "{truck} has not reported loading {trip} at {time}; void the trip if its box did not go",
  },
  receipts: {
    cutoff_not_after_opening: "{time} is not after the opening, {opens}",
    ready_time_ignored: "it is ignored for an import, which can be fetched from its opening",
    up_ahead_of_clock: "{time} lies ahead of the daemon's clock; to say when a truck will be back, report it as out of service until then",
    event_stands: "{event} was reported for {time}, which stands until a report that is issued later corrects it",
    pin_unknown_truck: "{truck!r} is not in the fleet; set the crew to add it for a day",
  },
};
const IN_ENGLISH = {
  remarks: { ...CATALOGUE.remarks, ...ENGLISH_AT_THE_BOARD.remarks },
  receipts: { ...CATALOGUE.receipts, ...ENGLISH_AT_THE_BOARD.receipts },
  why: CATALOGUE.why,
};
const IN_CHINESE = { remarks: REMARKS, receipts: { ...VIOLATIONS, ...RECEIPTS }, why: WHY };
const catalogue = () => (board.chinese ? IN_CHINESE : IN_ENGLISH);

const FACT = /\{(\w+)(!r)?(?::([^}]*))?\}/g;
const TIME_FACTS = ["time", "other_time", "before", "since", "until", "opens", "cutoff", "start", "end"];
const TERMINAL_FACTS = ["terminal", "other_terminal", "terminals"];
const FIELD_FACTS = ["other_field", "any_fields"];

// The key in `WORDS` of each field's label, for when no open form has the field.
const FIELD_LABELS = {
  terminal: "terminal",
  vessel: "vessel",
  voyage: "voyage",
  direction: "direction",
  size: "size",
  lot: "lotName",
  boxes: "boxes",
  containers: "containerNumbers",
  opens: "opens",
  cutoff: "cutoffAt",
  ready_at: "readyFrom",
  priority: "priority",
  weight_t: "weightOfBox",
  customer: "customerName",
  awaits: "awaitedEvent",
  issued_at: "issuedAt",
  slots: "slot",
  slot_start: "slot",
  start: "from",
  end: "until",
  quota: "places",
  import_quota: "importPlaces",
  gate_wait_min: "gateWait",
  truck: "truck",
  trucks: "trucks",
  fleet: "fleetGroup",
  day: "day",
  trip: "trip",
  event: "event",
  at: "at",
  load_at: "load",
  expected_return_at: "expectedBack",
  amount: "fuel",
  from: "firstDay",
  to: "lastDay",
};
const WITHOUT_LABEL = ["payload", "topic", "order", "alert"]; // What is said of these is said of the whole input.

const inQuotes = (text) => `“${text}”`;
const withHeading = (heading, text) => (board.chinese ? `${heading}：${text}` : `${heading}: ${text}`);

// A path such as `slots[2].quota` has the label of its last field.
function fieldLabel(path, form) {
  const name = path.split(".").at(-1).split("[")[0];
  const label = form?.elements.namedItem(name)?.closest?.("label.field")?.firstChild.textContent;
  return label ?? (Object.hasOwn(FIELD_LABELS, name) ? say(FIELD_LABELS[name]) : path);
}

// At the desk, today's times go without their date.
function briefTime(time) {
  if (!canAct() || !board.model) return time;
  const [day, clock] = time.split(" ");
  return clock && day === board.model.local(board.now()).slice(0, 10) ? clock : time;
}

function voyageWithLot(facts) {
  const lot = facts.lot && say("lotMark", facts);
  const marks = [isImport(facts) && say("import"), facts.size === 20 && say("feet", facts), lot].filter(Boolean);
  if (!marks.length) return facts.voyage;
  return board.chinese ? `${facts.voyage}（${marks.join("，")}）` : `${facts.voyage} (${marks.join(", ")})`;
}

// One fact, or one entry of a fact that is a list.
function factInWords(name, value, facts, form) {
  if (TIME_FACTS.includes(name) && typeof value === "string") return briefTime(value);
  if (TERMINAL_FACTS.includes(name)) return board.model?.terminal(value).name ?? value;
  if (FIELD_FACTS.includes(name)) return inQuotes(fieldLabel(value, form));
  if (name === "voyage") return voyageWithLot(facts);
  if (name === "event" && WORDS[`event_${value}`]) return inQuotes(say(`event_${value}`));
  return value;
}

// The formats are those of the daemon's catalogue: `!r` quotes, `,` groups digits, and `or` and `days` list alternatives.
function inWords(template, facts, form) {
  const singular = (text, [name, one]) => (facts[name] === 1 ? text.replace(`{${name}} ${name}`, `1 ${one}`) : text);
  return Object.entries(CATALOGUE.singular).reduce(singular, template).replace(FACT, (_, name, isQuoted, format = "") => {
    const entries = [facts[name]].flat().map((value) => (format.startsWith(",") ? figure(value) : factInWords(name, value, facts, form)));
    const text = entries.join(say(["or", "days"].includes(format) ? "listOr" : "listComma"));
    return isQuoted ? inQuotes(text) : text;
  });
}

// Nothing for a code that is not known, or that has come without one of its facts.
function wordedFrom(templates, code, facts, form) {
  if (!Object.hasOwn(templates, code)) return undefined;
  const hasFacts = [...templates[code].matchAll(FACT)].every(([, name]) => facts[name] !== undefined);
  return hasFacts ? inWords(templates[code], facts, form) : undefined;
}

const whyOf = (reason, detail) => catalogue().why[detail] ?? catalogue().why[reason];
const whyLeft = (row) => whyOf(row.reason, row.detail) ?? row.text;

// A cause or an alert. The board shows no alert's key.
function sentence({ code, facts, text }) {
  if (code === "acknowledged") {
    const alert = [...board.model.alerts, ...board.model.acknowledged].find((one) => one.key === facts.key);
    return alert ? say("acknowledgedAlert", { alert: sentence(alert) }) : say("acknowledgedOne");
  }
  const why = whyOf(facts.reason ?? code.replace("boxes_", ""), facts.detail);
  const rule = wordedFrom(catalogue().receipts, facts.violation, facts) ?? facts.rule;
  return wordedFrom(catalogue().remarks, code, { ...facts, why, rule }) ?? text;
}

// A refusal or a warning, under the rule that it breaks or else the label of its field. `english` is the daemon's text.
function receiptSentence({ code, facts = {} }, english, form) {
  const text = wordedFrom(catalogue().receipts, code, facts, form);
  if (text === undefined) return english;
  if (CATALOGUE.rules[code]) return withHeading(say(`rule_${CATALOGUE.rules[code]}`), text);
  return facts.field && !WITHOUT_LABEL.includes(facts.field) ? withHeading(fieldLabel(facts.field, form), text) : text;
}

// One sentence for each problem. A receipt that is accepted has none.
function reasonsOf(receipt, form) {
  if (!receipt.reason) return [];
  return distinct((receipt.problems ?? [receipt]).map((one) => receiptSentence(one, receipt.reason, form)));
}

function warningsOf({ warnings = [], coded_warnings: coded = [] }, form, but = []) {
  return warnings.flatMap((english, index) => (but.includes(coded[index]?.code) ? [] : receiptSentence(coded[index] ?? {}, english, form)));
}
