// What a truck can report next. The driver's phone and the dispatcher's desk offer the same.

const FORGOTTEN_MIN = 360;
const EARLY_MIN = 30; // A loading further ahead of its time is probably a slip of the finger.

const visitsOf = (run) => [...groupBy(run.boxes, (box) => box.terminal).values()];

// A run's events in their order. `road.steps` says how many of them are behind it.
function eventsOf(run) {
  const atTerminal = ([box]) => ["arrived", "left"].map((event) => ({ event, box, text: say(`${event}At`, board.model.terminal(box.terminal)) }));
  const all = [{ event: "loaded", text: say(isImport(run) ? "event_setOff" : "event_loaded") }, ...visitsOf(run).flatMap(atTerminal), { event: "returned", text: say("event_returned") }];
  return all.map((one, index) => ({ ...one, trip: run.id, run: run.id, steps: index + 1 }));
}

// A phone's own presses count at once, whether or not they have been sent.
function stepsDone(run) {
  const pressed = board.presses.filter((press) => press.run === run.id && !press.refused).map((press) => press.steps ?? 0);
  return Math.max(board.model.topics.road?.steps?.[run.id] ?? 0, ...pressed);
}

// The daemon no longer waits for the rest of its reports.
function isGivenUp(run) {
  const { isQueue, topics } = board.model;
  return isQueue ? topics.road?.steps[run.id] > 0 && stageOf(run, board.now()) === "done" : board.now() > run.back + FORGOTTEN_MIN;
}

// The run that the truck has begun to report, however late it is. Otherwise its next instruction.
function currentRun(truck) {
  const runs = board.model.runs.filter((run) => run.truck === truck && run.firm);
  const last = runs.findLastIndex((run) => stepsDone(run) > 0);
  if (last >= 0 && stepsDone(runs[last]) < eventsOf(runs[last]).length && !isGivenUp(runs[last])) return runs[last];
  return runs.slice(last + 1).find((run) => stageOf(run, board.now()) !== "done");
}

// The next event first. Then being turned away, and the return for a driver who has skipped some.
function nextReports(run) {
  const [events, done] = [eventsOf(run), stepsDone(run)];
  const [next, home] = [events[done], events.at(-1)];
  const boxes = next.box ? run.boxes.filter((box) => box.terminal === next.box.terminal && !box.missed) : [];
  const turnedAway = boxes.some((box) => !isImport(box)) && { event: "missed", trip: run.id, run: run.id, steps: events.length - 1, text: say("event_missed") };
  const notThere = boxes.filter(isImport).map((box) => ({ event: "missed", trip: box.id, run: run.id, text: say("event_notFetched", { box: box.container ?? box.vessel }) }));
  return [next, turnedAway, ...(next.event === "left" ? notThere : []), next !== home && hasStarted(run) && home].filter(Boolean);
}

// `by` has what each button does: report(one), late(), down() and up(). `status` goes under the large one.
function reportButtons(truck, by, status) {
  const run = currentRun(truck);
  const [next, ...others] = run ? nextReports(run) : [];
  const isDown = board.presses.findLast((press) => !press.isKnown && !press.refused && ["down", "up"].includes(press.event))?.event ?? (board.model.down.has(truck) ? "down" : "up");
  return h(
    ".reports",
    {},
    isDown === "down" && [problem(downText(truck)), action("reportUp", by.up, "primary.large")],
    next && h(`button.large.${isDown === "down" ? "" : "primary"}`, { id: "next", onclick: () => by.report(next, run.load > board.now() + EARLY_MIN && !stepsDone(run)) }, next.text),
    status,
    action("reportLate", by.late),
    isDown === "up" && action("breakdown", by.down),
    others.map((one) => h("button", { onclick: () => by.report(one, true) }, one.text)),
  );
}

const atTheDesk = (truck) => ({
  report: ({ event, trip, text }) => report(truck, event, trip, text),
  late: () => reportLate(truck),
  down: () => reportDown(truck),
  up: () => report(truck, "up"),
});
