// The wall view: who loads now and next, what has just changed, and alerts.

const WALL_ROWS = 60;
const WALL_CHANGES = 30;

function wallView() {
  const now = board.now();
  return h(".wall", {}, loadingPanel(now), h("aside", {}, wallTiles(now), alertsPanel(), changesPanel()));
}

function loadingPanel(now) {
  const { model } = board;
  const coming = model.trips.filter((trip) => now < trip.load + Math.max(1, model.yard.loading_min));
  const [changed, today] = [model.changedTrips(), model.local(now).slice(0, 10)];
  const row = (trip) => {
    const is = { now: trip.load <= now, soon: trip.load <= now + model.yard.freeze_min, changed: changed.has(trip.id) };
    return h(
      ".departure",
      { is },
      h("span.countdown", {}, is.now ? say("loadsNow") : duration(trip.load - now)),
      h("span.at", {}, hhmm(trip.load_at), !trip.load_at.startsWith(today) && h("small", {}, dayName(trip.load_at.slice(0, 10)))),
      h("span.truck", {}, driverLink(trip.truck), is.changed && h("small.flag", {}, say("changed"))),
      h("span.to", {}, chip(trip.terminal)),
      h("span.vessel", {}, h("span", {}, trip.vessel), h("small", {}, [trip.voyage, trip.container].filter(Boolean).join(" · "))),
      h("span.slot", {}, span(trip.slot_start, trip.slot_end)),
    );
  };
  const heading = h(".departure.heading", {}, ["countdown", "load", "truck", "terminal", "vessel", "slot"].map((key) => h("span", {}, say(key))));
  const count = coming.filter((trip) => trip.load < now + 60).length;
  const title = [say("nowAndNext"), count > 0 && h("small", {}, say("withinHour", { count }))];
  const rows = coming.length ? [heading, coming.slice(0, WALL_ROWS).map(row)] : quiet(model.trips.length ? "noMore" : "noPlan");
  return panel("departures", title, h(".scroll.table", { id: "departures" }, rows));
}

function wallTiles(now) {
  const { model } = board;
  const day = model.trips.find((trip) => trip.back > now)?.day ?? model.plan.day;
  const { delivered, onTheWay, planned } = progressOf(model.trips.filter((trip) => trip.day === day), now);
  const out = new Set(model.trips.filter((trip) => trip.load <= now && now < trip.back).map((trip) => trip.truck));
  const stranded = model.plan.undelivered.reduce((sum, row) => sum + row.at_risk, 0);
  return h(
    ".tiles",
    {},
    tile(say("delivered"), [figure(delivered), h("small", {}, ` / ${figure(delivered + onTheWay + planned)}`)]),
    tile(say("trucksOut"), [out.size, h("small", {}, ` / ${model.duties(day).length}`)]),
    tile(say("stranded"), figure(stranded), "", { bad: stranded > 0 }),
  );
}

// A sentence has a terminal's id, and the rest of the board its name.
function remarked(remark) {
  const { terminal } = remark.facts;
  return [terminal && board.model.terminal(terminal).name !== terminal && [chip(terminal), " "], sentence(remark)];
}

function alertsPanel() {
  const { alerts } = board.model;
  const rows = alerts.map((alert) => h("p.alert", {}, remarked(alert)));
  return panel("alerts", [say("alerts"), rows.length > 1 && h("small", {}, rows.length)], h(".scroll", { id: "alerts" }, rows.length ? rows : quiet("noAlerts")));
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
    h(
      ".scroll",
      { id: "changes" },
      told.causes.slice(0, 3).map((cause) => h("p.cause", {}, remarked(cause))),
      more(told.causes.length - 3),
      added > MANY_ADDED && h("p.change", {}, h("b", {}, say("manyAdded", { count: figure(added) }))),
      changes.slice(0, WALL_CHANGES).map(changeRow),
      more(changes.length - WALL_CHANGES),
    ),
  );
}

function changeRow({ kind, before, after }) {
  const trip = after ?? before;
  const day = (one) => one.load_at.slice(0, 10);
  const time = (one) => (day(one) === board.model.topics.changes.at.slice(0, 10) ? hhmm : dayAndTime)(one.load_at);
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
    replaced && h("small", {}, say("was", { before: replaced.filter(Boolean).join(" ") })),
  );
}
