// The list of drivers, and each driver's own page.

const ROWS_A_SHEET = 17;
const ROWS_FOR_THE_INSTRUCTION = 3;

function driversView(truck) {
  const { model } = board;
  if (truck) return driverPage(truck);
  const [day, now] = [model.chosenDay(), board.now()];
  const card = (duty) =>
    driverLink(
      duty.truck,
      h("small", {}, model.isQueue && "≈ ", `${model.clock(duty.start)}–${model.clock(duty.end)}`, " · ", say("trips", { count: duty.trips.length })),
      model.isQueue && h("span.doing", {}, doing(duty, now)),
    );
  const duties = model.duties(day).filter((duty) => duty.trips.some(matchesSearch));
  const crew = model.crew(day);
  return h(".drivers", {}, h(".tools", {}, dayPicker(), searchBox()), crew && !board.search && crewPanel(crew), duties.length ? h(".cards", {}, duties.map(card)) : quiet("noTrips"));
}

// A break is given a minute ahead, as a trip is.
const isResting = (pause, now) => pause?.firm && pause.start <= now + 1 && now < pause.end;

function doing({ trips, pause }, now) {
  const trip = trips.find((one) => isInstruction(one, now));
  if (!trip) return h("small", {}, isResting(pause, now) ? say("pauseUntil", { time: board.model.clock(pause.end) }) : say("noInstruction"));
  return stageOf(trip, now) === "firm" ? say("loadAt", { time: hhmm(trip.load_at) }) : [say(isOverdue(trip, now) ? "overdue" : "underWay"), " · ", board.model.terminal(trip.terminal).name];
}

function driverPage(truck) {
  const { model } = board;
  const [now, changed] = [board.now(), model.changedTrips()];
  const open = model.trips.filter((trip) => trip.truck === truck && stageOf(trip, now) !== "done");
  const next = open.find((trip) => trip.firm);
  const day = (!board.day && (next ?? open[0])?.day) || model.chosenDay();
  const duty = model.duties(day).find((one) => one.truck === truck);
  const stop = (trip) =>
    h(
      "li",
      { at: placeInTime(trip, now), is: { done: stageOf(trip, now) === "done", next: trip === next, changed: changed.has(trip.id), expected: !trip.firm } },
      h("b.at", {}, loadTime(trip, now), model.isQueue && stageMark(trip, now)),
      h(".line", {}, cargo(trip), changed.has(trip.id) && h("small.flag", {}, say("changed")), trip.missed && h("small.bad", {}, say("missed"))),
      h(".line.times", {}, labelled("slot", span(trip.slot_start, trip.slot_end)), trip.firm ? roadTimes(trip, now) : h("span", {}, say("doNotLoad"))),
    );
  const rest = ({ start, end, firm }) =>
    h("li.resting", { at: start, is: { expected: !firm } }, h("b.at", {}, !firm && "≈ ", model.clock(start)), h(".line", {}, say(firm ? "pause" : "expectedPause"), ` ${model.clock(start)}–${model.clock(end)}`));
  const stops = duty ? [...duty.trips.map(stop), ...(duty.pause ? [rest(duty.pause)] : [])].sort((a, b) => a.at - b.at) : [];
  const about = [model.yard.id, dayName(day), say("trips", { count: duty?.trips.length ?? 0 }), say("revision", { number: model.plan.revision })];
  return h(
    ".driver",
    { style: { "--fit": Math.min(1, (ROWS_A_SHEET - ROWS_FOR_THE_INSTRUCTION * model.isQueue) / Math.max(1, stops.length)) } },
    h(".tools", {}, h("h1", {}, truck), dayPicker(day), h("button", { onclick: () => print() }, say("print"))),
    h("p.quiet", {}, about.join(" · "), model.isQueue && ` · ${say("asOf", { time: model.clock(now) })}`),
    model.isQueue && instructionCard(next, open.find((trip) => !trip.firm), duty?.pause, now),
    stops.length ? h("ol", {}, stops) : quiet("noTrips"),
  );
}

// The one thing to do now. It never names a forecast's box.
function instructionCard(trip, expected, pause, now) {
  const { model } = board;
  if (trip) {
    const title = stageOf(trip, now) === "firm" ? say("loadAt", { time: timeOn(trip.load_at, now) }) : say(isLoading(trip, now) ? "loadNow" : "underWay");
    return h("section.instruction.given", {}, h("h2", {}, title), h(".line", {}, cargo(trip), trip.missed && h("small.bad", {}, say("missed"))), h(".line", {}, labelled("slot", span(trip.slot_start, trip.slot_end)), roadTimes(trip, now)));
  }
  if (isResting(pause, now)) return h("section.instruction.given", {}, h("h2", {}, say("pauseUntil", { time: model.clock(pause.end) })));
  const outlook = !expected ? say("nothingExpected") : expected.load < now ? say("waitForIt") : say("nextExpected", { time: timeOn(expected.load_at, now) });
  return h("section.instruction", {}, h("h2", {}, say("noInstruction")), h("p", {}, outlook));
}

const cargo = (trip) => [chip(trip.terminal), h("b", {}, trip.vessel), h("span", {}, trip.voyage), h("code", {}, trip.container)];
