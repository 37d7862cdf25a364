// The wall view: who loads now and next, what has just changed, and alerts.

const WALL_ROWS = 60;
const WALL_CHANGES = 30;

function wallView() {
  const now = board.now();
  const parts = [loadingPanel(now), h("aside", {}, wallTiles(now), alertsPanel(), changesPanel())];
  return h(".wall", {}, canAct() ? parts.reverse() : parts);
}

function loadingPanel(now) {
  const { model } = board;
  const waits = (trip) => !hasStarted(trip) || isLoading(trip, now);
  const coming = model.runs.filter(waits).sort((a, b) => b.firm - a.firm);
  const [changed, today] = [model.changedRuns(), model.local(now).slice(0, 10)];
  const countdown = (trip) => {
    if (trip.firm) return trip.load <= now ? say(isImport(trip) ? "setsOff" : "loadsNow") : duration(trip.load - now);
    return trip.load <= now ? say("awaitsTruck") : `≈ ${duration(trip.load - now)}`;
  };
  const row = (trip) => {
    const legs = (draw) => trip.legs.map((boxes) => (model.showsSteps ? h(".leg", {}, draw(boxes)) : draw(boxes)));
    const is = { now: isLoading(trip, now), soon: trip.firm && trip.load <= now + model.yard.freeze_min, changed: changed.has(trip), expected: !trip.firm };
    return h(
      ".departure",
      { is: { ...is, opens: canAct() }, onclick: ({ target }) => canAct() && !target.closest("a") && openTrip(trip.id) },
      h("span.countdown", {}, countdown(trip)),
      h("span.at", {}, canAct() ? h("button.plain", { id: `load-${trip.id}`, title: trip.id }, loadTime(trip, now)) : loadTime(trip, now), !trip.load_at.startsWith(today) && h("small", {}, dayName(trip.load_at.slice(0, 10)))),
      h("span.truck", {}, driverLink(trip.truck), model.isQueue && h(`small.stage.is-${trip.firm ? "firm" : "expected"}`, {}, say(trip.firm ? "firm" : "expected")), pinMark(trip), is.changed && h("small.flag", {}, say("changed"))),
      h("span.to", {}, legs(([box]) => h("span", {}, model.showsSteps && h("small.way", {}, stepName(box)), chip(box.terminal)))),
      h("span.vessel", {}, legs((boxes) => [h("span", {}, distinct(boxes.map((box) => box.vessel)).join(" + ")), h("small", {}, aboutBoxes(boxes))])),
      h("span.slot", {}, legs(([box]) => span(box.slot_start, box.slot_end))),
    );
  };
  const heading = h(".departure.heading", {}, ["countdown", "load", "truck", "terminal", "vessel", "slot"].map((key) => h("span", {}, say(key))));
  const count = coming.filter((trip) => trip.load < now + 60).length;
  const title = [say("nowAndNext"), count > 0 && h("small", {}, say("withinHour", { count }))];
  const shown = groupBy(coming.slice(0, WALL_ROWS), (trip) => trip.firm);
  const expected = shown.has(false) && [h("p.divide", {}, say("expectedBelow")), shown.get(false).map(row)];
  const rows = coming.length ? [heading, shown.get(true)?.map(row), expected] : quiet(whyNoDepartures());
  return panel("departures", title, h(".scroll.table", { id: "departures", tabIndex: 0, is: { legs: model.showsSteps } }, rows));
}

function whyNoDepartures() {
  if (board.model.plan.undelivered.some(hasNoTruckYet)) return "onlyBooked";
  return board.model.trips.length ? "noMore" : "noPlan";
}

function wallTiles(now) {
  const { model } = board;
  const day = model.currentDay(now);
  const { delivered, onTheWay, planned } = progressOf(model.trips.filter((trip) => trip.day === day), now);
  const out = model.runs.filter((trip) => stageOf(trip, now) === "underWay");
  const overdue = out.filter((trip) => isOverdue(trip, now)).length;
  const trucks = new Set([...(model.crew(day)?.groups.flatMap((group) => group.trucks) ?? []), ...model.duties(day).map((duty) => duty.truck)]).size;
  const stranded = model.plan.undelivered.reduce((sum, row) => sum + row.at_risk, 0);
  const { noTruckYet } = waitingBoxes(model.plan.undelivered); // They have no day, so they are in no day's total.
  return h(
    ".tiles",
    {},
    tile(say("delivered"), [figure(delivered), h("small", {}, ` / ${figure(delivered + onTheWay + planned)}`)], noTruckYet > 0 && `${say("noTruckYet")}: ${figure(noTruckYet)}`),
    tile(say("trucksOut"), [new Set(out.map((trip) => trip.truck)).size, h("small", {}, ` / ${trucks}`)], overdue > 0 && say("manyOverdue", { count: overdue })),
    tile(say("stranded"), figure(stranded), "", { bad: stranded > 0 }),
  );
}

function changesPanel() {
  const told = board.model.topics.changes;
  if (!told) return panel("changes", say("changes"), quiet("noChanges"));
  const added = told.changes.filter((change) => change.kind === "added").length;
  const changes = told.changes.filter((change) => change.kind !== "added" || added <= MANY_ADDED);
  const more = (count) => count > 0 && h("p.quiet", {}, say("andMore", { count }));
  return panel(
    "changes",
    [say("changes"), h("small", {}, hhmm(told.at))],
    scroller(
      "changes",
      told.causes.slice(0, 3).map((cause) => h("p.cause", {}, sentence(cause))),
      more(told.causes.length - 3),
      added > MANY_ADDED && h("p.change", {}, h("b", {}, say(board.model.isQueue ? "manyBooked" : "manyAdded", { count: figure(added) }))),
      changes.slice(0, WALL_CHANGES).map((change) => (isOfInstructions(change) ? changeRow : bookingRow)(change, minuteOf(told.at))),
      more(changes.length - WALL_CHANGES),
    ),
  );
}

// A forecast that changes within its slot is news only because a dispatcher has moved it.
const isOfInstructions = ({ before, after }) =>
  [before, after].every((trip) => !trip || trip.firm) || (before && after && !before.firm && before.slot_start === after.slot_start);

// Only its slot is promised to a box that is not firm, so no truck or time of a forecast is named.
function bookingRow({ kind, before, after }, now) {
  const trip = after ?? before;
  const slot = (one) => `${timeOn(one.slot_start, now)}–${hhmm(one.slot_end)}`;
  const box = boxName(trip);
  if (before?.firm) {
    const what = h("b", {}, before.truck, " ", timeOn(before.load_at, now));
    return h("p.change.cancelled", {}, h("span.kind", {}, say("withdrawn")), what, chip(trip.terminal), h("small", {}, say("waitsAgain", { box, slot: slot(after) })));
  }
  const word = { added: "booked", moved: "rebooked", cancelled: "unbooked" }[kind];
  const was = kind === "moved" && h("small", {}, say("was", { before: slot(before) }));
  return h(`p.change.${kind}`, {}, h("span.kind", {}, say(word)), h("b", {}, say("slot"), " ", slot(trip)), chip(trip.terminal), h("span", {}, box), was);
}

function changeRow({ kind, before, after }, now) {
  const trip = after ?? before;
  const time = (one) => timeOn(one.load_at, now);
  const replaced = kind === "moved" && [
    before.truck !== after.truck && before.truck,
    before.load_at !== after.load_at && time(before),
    before.container !== after.container && (before.container ?? "–"),
  ];
  return h(
    `p.change.${kind}`,
    {},
    h("span.kind", {}, say(kind)),
    h("b", {}, trip.truck, " ", time(trip)),
    chip(trip.terminal),
    board.model.showsSteps && h("span", {}, boxName(trip)),
    replaced && replaced.some(Boolean) && h("small", {}, say("was", { before: replaced.filter(Boolean).join(" ") })),
  );
}
