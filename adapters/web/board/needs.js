// What needs the dispatcher now, each thing with the buttons that deal with it.

// Boxes that are being lost come first, then trucks, then what can wait.
const URGENCY = [/_failed|denied|session_lost/, /call_in|too_late|no_place|no_call|down_loaded|dropped/, /boxes|free_time|crew_short/, /./];
const urgencyOf = ({ code }) => URGENCY.findIndex((pattern) => pattern.test(code));

function remedies({ code, facts, key }) {
  const run = facts.trip && board.model.runOf(facts.trip);
  const lacksPlaces = /quota|slots|places|few_expected/.test(`${code} ${facts.reason} ${facts.detail}`);
  const lacksTrucks = /fleet|danger|busy|crew_short/.test(`${code} ${facts.reason} ${facts.detail}`);
  const isDoubted = ["doubtful", "unconfirmed", "down_loaded"].includes(code);
  const hasSlots = board.model.bookings.some((one) => one.terminal === facts.terminal) && code !== "quota_missing" && facts.detail !== "no_slots";
  return [
    code === "overdue" && action("event_returned", () => report(facts.truck, "returned", facts.trip)),
    code === "overdue" && action("reportLate", () => reportLate(facts.truck)),
    run && code === "unconfirmed" && action("itWent", () => act(`${run.truck}: ${say("event_loaded")}`, { about: aboutRun(run), inputs: () => truckEvent(run.truck, "loaded", { trip: run.id, at: run.load_at }) })),
    run && isDoubted && action("void", () => voidTrip(run)),
    run && !isDoubted && code !== "overdue" && action("showTrip", () => openTrip(run.id)),
    (lacksPlaces || code === "no_place") && (hasSlots ? action("changeQuota", () => chooseSlot(facts.terminal)) : action("addSlots", () => addSlots(facts.terminal, facts.day))),
    lacksTrucks && action("setCrew", () => setCrew(facts.day ?? board.model.currentDay(board.now()))),
    facts.vessel && !facts.trip && action("changeCall", () => openCall(facts)),
    action("acknowledge", () => acknowledge(key)),
  ];
}

function acknowledge(key) {
  const alert = board.model.alerts.find((one) => one.key === key);
  act(say("acknowledge"), { about: [alert && problem(sentence(alert)), quiet("acknowledgeNote")], inputs: () => order("ack", { alert: key }) });
}

function chooseSlot(terminal) {
  const now = board.now();
  const open = board.model.bookings.find((one) => one.terminal === terminal).slots.filter((slot) => minuteOf(slot.end) > now);
  const choice = (slot) => h("button", { onclick: () => changeSlot(terminal, slot) }, `${timeOn(slot.start, now)}–${hhmm(slot.end)} `, h("b", {}, `${slot.used}/${slot.quota}`));
  openDialog(say("whichSlot"), h(".line", {}, chip(terminal), say("slots")), h(".buttons.many", {}, open.map(choice)), buttons(action("addSlots", () => addSlots(terminal))));
}

// What no alert says: a yard that lacks its first inputs, trucks out of service, and a crew to be set.
function chores() {
  const { model } = board;
  const chore = (text, ...actions) => h(".chore", {}, h("p", {}, text), buttons(actions));
  const day = nextCrewDay();
  const advised = model.yard.fleet.reduce((sum, { name }) => sum + advisedTrucks(day, name).length, 0);
  const isUnset = day > today() && advised > 0 && !model.yard.fleet.some(({ name }) => rosterOf(day, name));
  return [
    !model.plan.calls.length && chore(say("needCalls"), action("addSheet", chooseSheet), action("addCall", addCall)),
    !model.bookings.length && chore(say("needSlots"), action("addSheet", chooseSheet), action("addSlots", () => addSlots())),
    ...[...model.down.keys()].map((truck) => chore(downText(truck), action("reportUp", () => report(truck, "up")))),
    isUnset && chore(say("needCrew", { day: dayName(day), count: advised }), action("setCrew", () => setCrew(day))),
  ].filter(Boolean);
}

function alertsPanel() {
  const { alerts, acknowledged } = board.model;
  const row = (alert) => h(".alert", {}, h("p", {}, sentence(alert)), canAct() && buttons(remedies(alert)));
  const rows = [...alerts.toSorted((a, b) => urgencyOf(a) - urgencyOf(b)).map(row), ...(canAct() ? chores() : [])];
  const toggle = h("button.plain", { id: "seen", ariaExpanded: String(board.showsSeen), onclick: () => board.set({ showsSeen: !board.showsSeen }) }, say("seenAlerts", { count: acknowledged.length }));
  const seen = acknowledged.length > 0 && [toggle, board.showsSeen && acknowledged.map((alert) => h("p.chore", {}, sentence(alert)))];
  return panel("alerts", [say(canAct() ? "needsYou" : "alerts"), rows.length > 1 && h("small", {}, rows.length)], scroller("alerts", rows.length ? rows : quiet("noAlerts"), seen));
}

// The actions that belong to no one trip, on every view.
function deskBar() {
  const last = board.model.topics.orders?.last;
  return [
    action("addSheet", chooseSheet),
    action("addCall", addCall),
    action("addSlots", () => addSlots()),
    action("reportTruck", chooseTruck),
    action("setCrew", () => setCrew(nextCrewDay())),
    h("span.last", {}, last && orderInWords(last)),
    last && action("undo", undoLast),
  ];
}
