// The list of drivers, and each driver's own page.

const ROWS_A_SHEET = 17;

function driversView(truck) {
  const { model } = board;
  if (truck) return driverPage(truck);
  const card = (duty) => driverLink(duty.truck, h("small", {}, span(duty.start, duty.end), " · ", say("trips", { count: duty.trips.length })));
  const duties = model.duties(model.chosenDay()).filter((duty) => duty.trips.some(matchesSearch));
  return h(".drivers", {}, h(".tools", {}, dayPicker(), searchBox()), duties.length ? h(".cards", {}, duties.map(card)) : quiet("noTrips"));
}

function driverPage(truck) {
  const { model } = board;
  const [now, changed] = [board.now(), model.changedTrips()];
  const next = model.trips.find((trip) => trip.truck === truck && trip.back > now);
  const day = (!board.day && next?.day) || model.chosenDay();
  const duty = model.duties(day).find((one) => one.truck === truck);
  const stop = (trip) =>
    h(
      "li",
      { at: trip.load, is: { done: trip.back <= now, next: trip === next, changed: changed.has(trip.id) } },
      h("b.at", {}, hhmm(trip.load_at)),
      h(".line", {}, chip(trip.terminal), h("b", {}, trip.vessel), h("span", {}, trip.voyage), h("code", {}, trip.container), changed.has(trip.id) && h("small.flag", {}, say("changed")), trip.missed && h("small.bad", {}, say("missed"))),
      h(
        ".line.times",
        {},
        h("span", {}, h("small", {}, say("slot")), " ", span(trip.slot_start, trip.slot_end)),
        h("span", {}, h("small", {}, say("arrive")), " ", hhmm(trip.arrive_at)),
        h("span", {}, h("small", {}, say("back")), " ", hhmm(trip.back_at ?? trip.return_at)),
      ),
    );
  const rest = ({ start, end }) => h("li.resting", { at: minuteOf(start) }, h("b.at", {}, hhmm(start)), h(".line", {}, say("pause"), " ", span(start, end)));
  const stops = duty ? [...duty.trips.map(stop), ...(duty.break ? [rest(duty.break)] : [])].sort((a, b) => a.at - b.at) : [];
  const about = [model.yard.id, dayName(day), say("trips", { count: duty?.trips.length ?? 0 }), say("revision", { number: model.plan.revision })];
  return h(
    ".driver",
    { style: { "--fit": Math.min(1, ROWS_A_SHEET / Math.max(1, stops.length)) } },
    h(".tools", {}, h("h1", {}, truck), dayPicker(day), h("button", { onclick: () => print() }, say("print"))),
    h("p.quiet", {}, about.join(" · ")),
    stops.length ? h("ol", {}, stops) : quiet("noTrips"),
  );
}
