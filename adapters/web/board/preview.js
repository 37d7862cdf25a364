// Every action shows its effect while it is typed, and changes nothing until it is confirmed.

const TYPING_MS = 250;
const CHANGES_SHOWN = 40;
const SAID_BY_FUEL_EFFECT = ["period_not_over"];

const order = (name, fields) => ({ kind: "order", payload: { order: name, ...fields } });
const previewOf = (inputs) => (inputs.length ? request("preview", { inputs }) : { hint: "changeSomething" });

// `inputs` turns the form's values into the payloads that MQTT would take, or into nothing while there is no change.
function act(title, { inputs, ...form }) {
  const ask = async (values, form) => previewOf([await inputs(values, form)].flat().filter(Boolean));
  previewed(title, { ...form, ask });
}

// One preview is asked for at a time. Only one that is of the form as it stands can be confirmed.
// A form that `isReady` needs no typing, so Enter confirms it.
function previewed(title, { about, fields, ask, isReady }) {
  const notice = h("p.notice", { role: "alert" });
  const [reading, effect] = [h(".reading"), h(".effect", { role: "status", tabIndex: 0 })];
  const confirm = h("button.primary", { id: "confirm", disabled: true }, say("confirm"));
  const form = h("form.previewed", {}, h(".asking", { tabIndex: 0 }, about, fields && h(".fields", {}, fields), reading), notice, effect, h("footer", {}, action("cancel", closeDialog), confirm));
  let [edits, isAsking, shown, typing] = [0, false, null, 0];

  const outdate = () => {
    [edits, shown, confirm.disabled, effect.ariaBusy] = [edits + 1, null, true, "true"];
    if (!effect.querySelector(".figures")) effect.replaceChildren(quiet("working"));
  };
  const refresh = async () => {
    if (isAsking) return;
    const asked = edits;
    isAsking = true;
    const answer = await (form.checkValidity() ? ask(valuesOf(form), form) : { hint: "fillIn" });
    isAsking = false;
    if (!form.isConnected || !element("dialog").open) return;
    if (asked !== edits) return refresh();
    shown = isLawful(answer) ? answer : null;
    [confirm.disabled, effect.ariaBusy] = [!shown, "false"];
    reading.replaceChildren(...h("", {}, answer.reading).children);
    effect.replaceChildren(...h("", {}, effectOf(answer, again, form)).children);
    if (shown && !document.activeElement.matches("input, select, textarea, summary")) confirm.focus({ preventScroll: true });
  };
  const again = () => {
    outdate();
    refresh();
  };
  form.oninput = () => {
    outdate();
    notice.textContent = "";
    clearTimeout(typing);
    typing = setTimeout(refresh, TYPING_MS);
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (!shown) return;
    const { id, effect: { causes } } = shown;
    outdate();
    const answer = await request("confirm", { id });
    if (answer.receipts && !answer.receipts.some(isRefusal)) return confirmed(form, causes, answer.receipts);
    const refusal = answer.receipts?.filter(isRefusal).flatMap((one) => reasonsOf(one, form))[0];
    notice.textContent = answer.outcome ? say(answer.outcome) : answer.status && answer.status < 500 ? (refusal ?? answer.error) : say("unsure");
    refresh();
  };
  openDialog(title, form);
  if (isReady || !fields) effect.focus();
  again();
}

function confirmed(form, causes, receipts) {
  if (form.isConnected) closeDialog();
  const isOrder = receipts.length === 1 && receipts[0].topic.includes("in/order") && causes.length === 1;
  toast(h("b", {}, say("applied")), causes.length > 0 && h("span", {}, sentence(causes[0]), causes.length > 1 && ` (${say("andMore", { count: causes.length - 1 })})`), isOrder && causes[0].code !== "undone" && action("undo", undoLast));
}

const isRefusal = (receipt) => receipt.status === "rejected";
const isLawful = ({ id, effect, error }) => Boolean(id && effect && !error) && !effect.receipts.some(isRefusal);
const problem = (text) => h("p.alert", {}, text);

function effectOf({ hint, problems, error, effect, left_out = [], notes = [], fuel = [] }, again, form) {
  if (hint) return quiet(hint);
  if (problems) return [h("h3.bad", {}, say("notRead")), problems.map(problem)];
  if (error) return [problem(error), action("tryAgain", again)];
  const refusals = effect.receipts.filter(isRefusal);
  if (refusals.length) return [h("h3.bad", {}, say("notAllowed")), distinct(refusals.flatMap((one) => reasonsOf(one, form))).map(problem)];
  const warnings = distinct(effect.receipts.flatMap((one) => [...reasonsOf(one, form), ...warningsOf(one, form, SAID_BY_FUEL_EFFECT)]));
  const more = (count) => count > 0 && h("p.quiet", {}, say("andMore", { count }));
  const changes = effect.changes.slice(0, CHANGES_SHOWN);
  return [
    h("h3", {}, say("ifConfirmed")),
    left_out.map(problem),
    fuelEffect(fuel),
    (!fuel.length || fuel.length < effect.receipts.length) && figures(effect),
    notes.map((note) => h("p.notice", {}, note)),
    effect.alerts.map((alert) => problem(sentence(alert))),
    warnings.map((text) => h("p.notice", {}, text)),
    effect.causes.slice(0, CHANGES_SHOWN).map((cause) => h("p", {}, sentence(cause))),
    more(effect.causes.length - CHANGES_SHOWN),
    changes.map((change) => (isOfInstructions(change) ? changeRow : bookingRow)(change, board.now())),
    more(effect.changed - changes.length),
    board.model.isQueue && effect.causes.some(({ code }) => code !== "acknowledged") && h("small", {}, say("queueGoesOn")),
  ];
}

// `better` is the sign of a change for the better, or 0 where it depends.
function figures({ before, after, changed }) {
  const one = (key, name, better) => {
    const change = Math.round(after[name] - before[name]);
    const note = change ? `${change > 0 ? "+" : "−"}${figure(Math.abs(change))}` : say("noChange");
    return tile(say(key), figure(after[name]), note, { bad: change * better < 0, good: change * better > 0 });
  };
  const tiles = [one("boxesPlanned", "boxes", 0), one("boxesLeft", "undelivered", -1), one("shiftsPlanned", "trucks", 0), one("co2Kg", "co2_kg", 0)];
  return h(".figures", {}, tiles, tile(say("instructionsChanged"), figure(changed), "\u00a0"));
}

// The doubts come first, since a sheet may have a row for every truck.
function fuelEffect(purchases) {
  const facts = (one) => ({ ...one, bought: figure(one.bought, 1), modelled: figure(one.modelled, 1) });
  const doubts = purchases.flatMap((one) => one.doubts.map((doubt) => say(`fuel_${doubt}`, facts(one))));
  return [distinct(doubts).map(problem), purchases.map((one) => h("p", {}, say(one.bought ? "fuelCompared" : "fuelTakenBack", facts(one))))];
}
