// The list of drivers, and each driver's own page.

const ROWS_A_SHEET = 17;
const ROWS_FOR_THE_INSTRUCTION = 3;
const LINES_A_ROW = 2;

function driversView(truck) {
  const { model } = board;
  if (truck) return driverPage(truck, canAct() && reportButtons(truck, atTheDesk(truck)));
  const [day, now] = [model.chosenDay(), board.now()];
  const card = (duty) =>
    driverLink(
      duty.truck,
      h("small", {}, model.isQueue && "≈ ", `${model.clock(duty.start)}–${model.clock(duty.end)}`, " · ", runCount(duty.runs.length)),
      model.isQueue && h("span.doing", {}, doing(duty, now)),
    );
  const duties = model.duties(day).filter((duty) => duty.runs.some((run) => run.boxes.some(matchesSearch)));
  const crew = model.crew(day);
  return h(".drivers", {}, h(".tools", {}, dayPicker(), searchBox(), canAct() && h("a.button", { href: "#/links" }, say("driversLinks"))), crew && !board.search && crewPanel(crew), duties.length ? h(".cards", {}, duties.map(card)) : quiet("noTrips"));
}

// A break is given a minute ahead, as a trip is.
const pauseAt = (pauses, now) => pauses?.find((pause) => pause.firm && pause.start <= now + 1 && now < pause.end);

const startsAt = (run, time) => say(isImport(run) ? "setOffAt" : "loadAt", { time });

function doing({ truck, runs, pauses }, now) {
  if (board.model.down.has(truck)) return h("span.bad", {}, say("reportDown"));
  const pause = pauseAt(pauses, now);
  const trip = runs.find((one) => isInstruction(one, now));
  if (!trip) return h("small", {}, pause ? say("pauseUntil", { time: board.model.clock(pause.end) }) : say("noInstruction"));
  return stageOf(trip, now) === "firm" ? startsAt(trip, hhmm(trip.load_at)) : [say(isOverdue(trip, now) ? "overdue" : "underWay"), " · ", distinct(trip.boxes.map((box) => board.model.terminal(box.terminal).name)).join(" → ")];
}

function driverPage(truck, reports) {
  const { model } = board;
  const [now, changed] = [board.now(), model.changedRuns()];
  const open = model.runs.filter((trip) => trip.truck === truck && stageOf(trip, now) !== "done");
  const next = reports ? currentRun(truck) : open.find((trip) => trip.firm);
  const day = (!board.day && (next ?? open[0])?.day) || model.chosenDay();
  const duty = model.duties(day).find((one) => one.truck === truck);
  const flag = (run) => changed.has(run) && h("small.flag", {}, say("changed"));
  const oneBox = (trip) => [
    h("b.at", {}, loadTime(trip, now), model.isQueue && stageMark(trip, now)),
    h(".line", {}, cargo(trip), flag(trip), missedMark(trip)),
    h(".line.times", {}, labelled("slot", span(trip.slot_start, trip.slot_end)), trip.firm ? roadTimes(trip, now) : h("span", {}, say("doNotLoad"))),
  ];
  const inSteps = (run) => [h(".line", {}, model.isQueue && stageMark(run, now), !run.firm && say("doNotLoad"), flag(run)), steps(run, now)];
  const stop = (trip) =>
    h(
      "li",
      { at: placeInTime(trip, now), is: { done: stageOf(trip, now) === "done", next: trip === next, changed: changed.has(trip), expected: !trip.firm, run: model.showsSteps } },
      (model.showsSteps ? inSteps : oneBox)(trip),
    );
  const rest = ({ start, end, firm }) =>
    h("li.resting", { at: start, is: { expected: !firm } }, h("b.at", {}, !firm && "≈ ", model.clock(start)), h(".line", {}, say(firm ? "pause" : "expectedPause"), ` ${model.clock(start)}–${model.clock(end)}`));
  const stops = duty ? [...duty.runs.map(stop), ...duty.pauses.map(rest)].sort((a, b) => a.at - b.at) : [];
  const about = [model.yard.id, dayName(day), runCount(duty?.runs.length ?? 0), say("revision", { number: model.plan.revision })];
  const moreRows = (run) => (model.showsSteps ? (run.legs.length + run.boxes.length + model.isQueue) / LINES_A_ROW : 0);
  const rows = (duty?.runs ?? []).reduce((sum, run) => sum + moreRows(run), stops.length);
  const hasCard = model.isQueue || Boolean(reports);
  const instructionRows = hasCard ? ROWS_FOR_THE_INSTRUCTION + (next ? moreRows(next) : 0) : 0;
  return h(
    ".driver",
    { style: { "--fit": Math.min(1, (ROWS_A_SHEET - instructionRows) / Math.max(1, rows)) } },
    h(".tools", {}, h("h1", {}, truck), (!board.isPhone || model.days.length > 1) && dayPicker(day), !board.isPhone && action("print", () => print())),
    !board.isPhone && h("p.quiet", {}, about.join(" · "), model.isQueue && ` · ${say("asOf", { time: model.clock(now) })}`),
    hasCard && instructionCard(next, open.find((trip) => !trip.firm), pauseAt(duty?.pauses, now), now),
    reports,
    stops.length ? h("ol", {}, stops) : quiet("noTrips"),
  );
}

// The one thing to do now. It never names a forecast's box.
function instructionCard(trip, expected, pause, now) {
  const { model } = board;
  if (trip) {
    const hasLoaded = stepsDone(trip) > 0;
    const title = stageOf(trip, now) === "firm" && !hasLoaded ? startsAt(trip, timeOn(trip.load_at, now)) : say(hasLoaded || !isLoading(trip, now) ? "underWay" : isImport(trip) ? "setOffNow" : "loadNow");
    if (model.showsSteps) return h("section.instruction.given", {}, h("h2", {}, title), steps(trip, now));
    return h("section.instruction.given", {}, h("h2", {}, title), h(".line", {}, cargo(trip), missedMark(trip)), h(".line", {}, labelled("slot", span(trip.slot_start, trip.slot_end)), roadTimes(trip, now)));
  }
  if (pause) return h("section.instruction.given", {}, h("h2", {}, say("pauseUntil", { time: model.clock(pause.end) })));
  const outlook = !expected ? say("nothingExpected") : expected.load < now ? say("waitForIt") : say("nextExpected", { time: timeOn(expected.load_at, now) });
  return h("section.instruction", {}, h("h2", {}, say("noInstruction")), h("p", {}, outlook));
}

const cargo = (trip) => [chip(trip.terminal), h("b", {}, trip.vessel), h("span", {}, [trip.voyage, ...sizeAndLot(trip)].join(" · ")), h("code", {}, trip.container)];
