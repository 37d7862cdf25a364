// The day at a glance: its figures, the slots, the vessels, the solver's advice and the CO2.

const CAUSES = ["loaded_kg", "empty_kg", "idling_kg"];

function overviewView() {
  const day = board.model.chosenDay();
  const co2 = board.model.topics.co2.days.find((one) => one.day === day);
  const download = (suffix) => h("a.button", { href: `api/dispatch.${suffix}`, download: "" }, `${say("download")} (${suffix})`);
  return h(
    ".overview",
    {},
    h(".tools", {}, dayPicker(), !board.isSaved && [download("xlsx"), download("csv"), h("a.button", { href: `statement?lang=${board.chinese ? "zh" : "en"}`, target: "_blank" }, say("statement"))], canAct() && action("addFuel", addFuel)),
    dayTiles(day, co2),
    runsPanel(),
    slotsPanel(day),
    h(".columns", {}, vesselsPanel(), h("", {}, advicePanel(), co2Panel(co2))),
    timesPanel(),
  );
}

// Under `queue`, such a box has its place in a slot, but is not among the trips.
const hasNoTruckYet = (row) => row.detail === "no_truck_expected";

function waitsFor(row) {
  if (hasNoTruckYet(row)) return "noTruckYet";
  return row.reason === "awaiting_release" ? "held" : "awaiting";
}

// The boxes without a trip that are not at risk, by what they wait for.
function waitingBoxes(undelivered) {
  const counts = { noTruckYet: 0, awaiting: 0, held: 0 };
  for (const row of undelivered) counts[waitsFor(row)] += row.boxes - row.at_risk;
  return counts;
}

function dayTiles(day, co2) {
  const { summary, undelivered, duties } = board.model.plan;
  const crew = board.model.crew(day);
  const trucks = duties.filter((duty) => duty.day === day).length;
  const bound = summary.trucks_bound;
  const proof = bound === null ? say("noBound") : bound >= summary.trucks ? say("fewest") : say("atLeast", { bound });
  const whole = trucks === summary.trucks ? proof : `${say("allDays", { count: summary.trucks })}, ${proof}`;
  const stranded = undelivered.reduce((sum, row) => sum + row.at_risk, 0);
  const waiting = Object.entries(waitingBoxes(undelivered)).filter(([, count]) => count);
  const rest = waiting.map(([key, count]) => `${say(key)}: ${figure(count)}`).join(" · ") || (!stranded && say("allPlaced"));
  return h(
    ".tiles",
    {},
    tile(say("boxes"), figure(co2?.boxes ?? 0), dayName(day)),
    crew ? crewTile(crew) : tile(say("shifts"), figure(trucks), board.model.isQueue ? "" : whole),
    tile(say("stranded"), figure(stranded), rest, { bad: stranded > 0 }),
    tile("CO₂", say("kg", { kg: figure(co2?.co2_kg ?? 0) }), co2?.boxes > 0 && say("perBox", { kg: figure(co2.co2_kg / co2.boxes, 1) })),
  );
}

function slotsPanel(day) {
  const { model } = board;
  const onTheDay = (slot) => model.dayOf(slot.start) <= day && day <= model.dayOf(model.local(minuteOf(slot.end) - 1));
  const rows = model.bookings.map(({ terminal, slots }) => ({ terminal, slots: slots.filter(onTheDay) })).filter((row) => row.slots.length);
  if (!rows.length) return panel("slots", say("slots"), quiet("noSlots"));
  const from = model.hourOf(Math.min(...rows.map((row) => minuteOf(row.slots[0].start))));
  const to = model.hourOf(Math.max(...rows.map((row) => minuteOf(row.slots.at(-1).end))) + 59);
  const { place, axis } = scale(from, to, Math.ceil((to - from) / 60 / 14));
  const cell = (terminal) => (slot) => {
    const [start, end] = [minuteOf(slot.start), minuteOf(slot.end)];
    const style = { ...place(start, end), "--used": percent(slot.quota ? Math.min(1, slot.used / slot.quota) : 0) };
    const is = { full: slot.quota > 0 && slot.used === slot.quota, over: slot.used > slot.quota, gone: end <= board.now() };
    const isOpen = canAct() && !is.gone;
    const onclick = isOpen ? () => changeSlot(terminal, slot.whole ?? slot) : null;
    return h(isOpen ? "button.place" : ".place", { style, is, onclick, title: span(slot.start, slot.end) }, `${slot.used}/${slot.quota}`, isShared(slot) && ` ↓${slot.imports}`);
  };
  const isShared = (slot) => slot.imports > 0 && !("import_quota" in slot);
  const row = ({ terminal, slots }) => {
    const line = (name, cells) => h(".row", { style: { "--colour": model.terminal(terminal).colour } }, h(".name", {}, name), h(".track", {}, cells.map(cell(terminal))));
    const own = slots.filter((slot) => "import_quota" in slot).map((slot) => ({ ...slot, whole: slot, used: slot.import_used, quota: slot.import_quota }));
    return [line(chip(terminal), slots), own.length > 0 && line(h("small", {}, `↓ ${say("imports")}`), own)];
  };
  const shortest = Math.min(...rows.map((one) => Math.min(...one.slots.map((slot) => minuteOf(slot.end) - minuteOf(slot.start)))));
  const note = rows.some((one) => one.slots.some(isShared)) && h("small", {}, say("importsInSlot"));
  const style = { "--cells": Math.min(150, (to - from) / shortest) };
  return panel("slots", say("slots"), h(".scroll", { id: "slots", tabIndex: 0 }, h(".sheet", { style }, h(".row.head", {}, h(".name"), axis), rows.map(row))), note);
}

function callRow(call, trips, button) {
  const now = board.now();
  const rows = board.model.left.get(callKey(call)) ?? [];
  const parts = { ...progressOf(trips, now), ...waitingBoxes(rows), stranded: rows.reduce((sum, one) => sum + one.at_risk, 0) };
  parts.delivered += call.delivered_before;
  const remaining = minuteOf(call.cutoff) - now;
  const why = (one) => h("small", { is: { bad: one.at_risk > 0 } }, `${one.boxes}: ${whyLeft(one)}`);
  const marks = [...lotMarks(call), call.priority && say("priorityMark", call), call.customer].filter(Boolean);
  const ends = say(isImport(call) ? "freeTime" : "cutoff", { time: dayAndTime(call.cutoff) });
  return h(
    ".call",
    {},
    h(".line", {}, chip(call.terminal), h("b", {}, call.vessel), h("small", {}, call.voyage), marks.map((mark) => h("small.stage", {}, mark)), h("span.end", {}, say("ofTotal", { count: parts.delivered, total: call.boxes })), button),
    stack(parts, Object.values(parts).reduce((sum, part) => sum + part)),
    h(".line", {}, h("small", {}, ends, " · ", remaining > 0 ? say("timeLeft", { time: duration(remaining) }) : say(isImport(call) ? "freeTimeOver" : "closed"))),
    rows.map(why),
  );
}

function vesselsPanel() {
  const { plan, trips, hasImports, isQueue } = board.model;
  const sent = groupBy(trips, callKey);
  const row = (call) => callRow(call, sent.get(callKey(call)) ?? [], canAct() && action("change", () => openCall(call)));
  const calls = plan.calls.filter((call) => call.boxes).sort((a, b) => minuteOf(a.cutoff) - minuteOf(b.cutoff));
  return panel("vessels", say(hasImports ? "vesselsBothWays" : "vessels"), legend(["delivered", "onTheWay", "planned", ...(isQueue ? ["noTruckYet"] : []), "awaiting", ...(hasImports ? ["held"] : []), "stranded"]), calls.length ? calls.map(row) : quiet("noPlan"));
}

function advicePanel() {
  const { advice = [], peaks = [], binding = [] } = board.model.topics.advice ?? {};
  const period = (start, end) => `${dayAndTime(start)}–${hhmm(end)}`;
  const pool = (one) => (one.direction === "import" ? ` · ${say("import")}` : "");
  const places = (sign) => (one) => h(".line", {}, chip(one.terminal), period(one.slot_start, one.slot_end) + pool(one), h("b.end", {}, sign, one.places));
  const gain = (one) => (one.boxes_gained ? say("gainsBoxes", { count: one.boxes_gained }) : say("savesTrucks", { count: one.trucks_saved }));
  return panel(
    "advice",
    say("advice"),
    advice.map((one) => h(".ask", {}, h("h3", {}, gain(one)), one.ask.map(places("+")))),
    peaks.length > 0 && [h("h3", {}, say("peaks")), peaks.map((peak) => h(".line", {}, period(peak.start, peak.end)))],
    binding.length > 0 && [h("h3", {}, say("binding")), binding.map(places(""))],
    !(advice.length + peaks.length + binding.length) && quiet("noAdvice"),
  );
}

function co2Panel(co2) {
  if (!co2) return panel("co2", say("co2"), quiet("noTrips"));
  const most = Math.max(...co2.terminals.map((one) => one.co2_kg));
  const causes = (one) => Object.fromEntries(CAUSES.map((cause) => [cause, one[cause]]));
  const row = (one) => h(".emitter", {}, h("span", {}, chip(one.terminal)), stack(causes(one), most), h("span", {}, say("kg", { kg: figure(one.co2_kg) })));
  const total = (cause) => h("span", {}, h(`i.${cause}`), say(cause), " ", h("b", {}, say("kg", { kg: figure(co2[cause]) })));
  return panel("co2", say("co2"), h(".legend", {}, CAUSES.map(total)), co2.terminals.map(row));
}
