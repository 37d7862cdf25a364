// The day at a glance: its figures, the slots, the vessels, the solver's advice and the CO2.

const CAUSES = ["loaded_kg", "empty_kg", "idling_kg"];

function overviewView() {
  const day = board.model.chosenDay();
  const co2 = board.model.topics.co2.days.find((one) => one.day === day);
  const download = (suffix) => h("a.button", { href: `api/dispatch.${suffix}`, download: "" }, `${say("download")} (${suffix})`);
  return h(
    ".overview",
    {},
    h(".tools", {}, dayPicker(), !board.isSaved && [download("xlsx"), download("csv")]),
    dayTiles(day, co2),
    slotsPanel(day),
    h(".columns", {}, vesselsPanel(), h("", {}, advicePanel(), co2Panel(co2))),
    timesPanel(),
  );
}

function dayTiles(day, co2) {
  const { summary, undelivered, duties } = board.model.plan;
  const crew = board.model.crew(day);
  const trucks = duties.filter((duty) => duty.day === day).length;
  const bound = summary.trucks_bound;
  const proof = bound === null ? say("noBound") : bound >= summary.trucks ? say("fewest") : say("atLeast", { bound });
  const whole = trucks === summary.trucks ? proof : `${say("allDays", { count: summary.trucks })}, ${proof}`;
  const stranded = undelivered.reduce((sum, row) => sum + row.at_risk, 0);
  const waiting = summary.undelivered - stranded;
  const rest = waiting ? `${say("awaiting")}: ${figure(waiting)}` : !stranded && say("allPlaced");
  return h(
    ".tiles",
    {},
    tile(say("boxes"), figure(co2?.boxes ?? 0), dayName(day)),
    crew ? crewTile(crew) : tile(say("trucks"), figure(trucks), board.model.isQueue ? "" : whole),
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
  const cell = (slot) => {
    const [start, end] = [minuteOf(slot.start), minuteOf(slot.end)];
    const style = { ...place(start, end), "--used": percent(slot.quota ? Math.min(1, slot.used / slot.quota) : 0) };
    const is = { full: slot.quota > 0 && slot.used === slot.quota, over: slot.used > slot.quota, gone: end <= board.now() };
    return h(".place", { style, is, title: span(slot.start, slot.end) }, `${slot.used}/${slot.quota}`);
  };
  const row = ({ terminal, slots }) =>
    h(".row", { style: { "--colour": model.terminal(terminal).colour } }, h(".name", {}, chip(terminal)), h(".track", {}, slots.map(cell)));
  const shortest = Math.min(...rows.map((one) => Math.min(...one.slots.map((slot) => minuteOf(slot.end) - minuteOf(slot.start)))));
  const style = { "--cells": Math.min(150, (to - from) / shortest) };
  return panel("slots", say("slots"), h(".scroll", { id: "slots" }, h(".sheet", { style }, h(".row.head", {}, h(".name"), axis), rows.map(row))));
}

function vesselsPanel() {
  const { plan, trips } = board.model;
  const [now, sent, left] = [board.now(), groupBy(trips, callKey), groupBy(plan.undelivered, callKey)];
  const row = (call) => {
    const parts = progressOf(sent.get(callKey(call)) ?? [], now);
    const rows = left.get(callKey(call)) ?? [];
    parts.delivered += call.delivered_before;
    parts.awaiting = rows.reduce((sum, one) => sum + one.boxes - one.at_risk, 0);
    parts.stranded = rows.reduce((sum, one) => sum + one.at_risk, 0);
    const remaining = minuteOf(call.cutoff) - now;
    const why = (one) => h("small", { is: { bad: one.at_risk > 0 } }, `${one.boxes}: ${whyLeft(one)}`);
    return h(
      ".call",
      {},
      h(".line", {}, chip(call.terminal), h("b", {}, call.vessel), h("small", {}, call.voyage), h("span.end", {}, say("ofTotal", { count: parts.delivered, total: call.boxes }))),
      stack(parts, Object.values(parts).reduce((sum, part) => sum + part)),
      h(
        ".line",
        {},
        h("small", {}, say("cutoff", { time: dayAndTime(call.cutoff) }), " · ", remaining > 0 ? say("timeLeft", { time: duration(remaining) }) : say("closed")),
      ),
      rows.map(why),
    );
  };
  const calls = plan.calls.filter((call) => call.boxes).sort((a, b) => minuteOf(a.cutoff) - minuteOf(b.cutoff));
  return panel("vessels", say("vessels"), legend(["delivered", "onTheWay", "planned", "awaiting", "stranded"]), calls.length ? calls.map(row) : quiet("noPlan"));
}

function advicePanel() {
  const { advice = [], peaks = [], binding = [] } = board.model.topics.advice ?? {};
  const period = (start, end) => `${dayAndTime(start)}–${hhmm(end)}`;
  const places = (sign) => (one) => h(".line", {}, chip(one.terminal), period(one.slot_start, one.slot_end), h("b.end", {}, sign, one.places));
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
