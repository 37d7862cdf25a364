// What a dispatcher can do about one trip or one truck.

const DELAYS_MIN = [15, 30, 60, 120];
const REPAIRS_MIN = [60, 120, 240];

const hasStarted = (run) => stepsDone(run) > 0 || ["underWay", "done"].includes(stageOf(run, board.now()));
const aboutRun = (run) => h(".about", {}, h(".line", {}, h("b", {}, run.truck), stageMark(run, board.now()), pinMark(run)), steps(run, board.now()));

function openTrip(id) {
  const run = board.model.runOf(id);
  if (!run) return toast(say("tripGone"));
  const orders = hasStarted(run)
    ? [action("void", () => voidTrip(run))]
    : [action("move", () => moveTrip(run), "primary"), run.pinned ? action("unpin", () => orderFor("unpin", run)) : action("pin", () => orderFor("pin", run))];
  const vessel = (box) => h("button", { onclick: () => openCall(box) }, `${box.vessel} …`);
  const vessels = [...groupBy(run.boxes, callKey).values()].map(([box]) => vessel(box));
  openDialog(run.boxes.map((box) => box.id).join(" + "), aboutRun(run), buttons(canAct() && orders, h("button", { onclick: () => openTruck(run.truck) }, `${run.truck} …`), vessels));
}

const orderFor = (name, run) => act(`${say(name)} ${run.id}`, { about: aboutRun(run), inputs: () => order(name, { trip: run.id }) });

// An order voids one box. Usually none of the run went.
function voidTrip(run) {
  const boxes = run.boxes.map((box) => tickBox("box", box.id, true, `${arrow(box)} ${boxName(box)}`));
  act(`${say("void")} ${run.id}`, {
    about: [aboutRun(run), quiet("voidNote")],
    isReady: true,
    fields: h("fieldset", { hidden: boxes.length === 1 }, h("legend", {}, say("whichBoxes")), boxes),
    inputs: (_, form) => new FormData(form).getAll("box").map((trip) => order("void", { trip })),
  });
}

// Without a time, the planner chooses one.
function moveTrip(run, truck = run.truck, load = run.load) {
  const before = board.model.local(run.load);
  act(`${say("move")} ${run.id}`, {
    about: aboutRun(run),
    isReady: truck !== run.truck || load !== run.load,
    fields: [truckField(truck), timeField("load_at", "load", board.model.local(load), { required: false }), h("span"), buttons(action("anyTime", fillIn("load_at", "")))],
    inputs: (values) => (values.truck !== run.truck || values.load_at !== before) && order("pin", { trip: run.id, ...values }),
  });
}

function openTruck(truck) {
  const { model } = board;
  const [run, down] = [currentRun(truck), model.down.has(truck)];
  const page = h("a.button", { href: `#/drivers/${encodeURIComponent(truck)}`, onclick: closeDialog }, say("driversPage"));
  const reports = canAct() && [
    run && nextReports(run).map(({ event, trip, text }) => h("button", { onclick: () => report(truck, event, trip, text) }, text)),
    run && hasStarted(run) && action("void", () => voidTrip(run)),
    action("reportLate", () => reportLate(truck)),
    down ? action("reportUp", () => report(truck, "up"), "primary") : action("reportDown", () => reportDown(truck)),
  ];
  openDialog(truck, down && problem(downText(truck)), run ? aboutRun(run) : quiet("noInstruction"), buttons(reports), buttons(page, run && canAct() && h("button", { onclick: () => openTrip(run.id) }, `${run.id} …`)));
}

function downText(truck) {
  const until = board.model.down.get(truck);
  return say(until ? "downUntil" : "isDown", { truck, time: until && timeOn(until, board.now()) });
}

// With its offset, a time that nobody has typed stays clear when summer time ends.
const isoOf = (minute) => new Date(Math.floor(minute) * 60000).toISOString();
const truckEvent = (truck, event, fields) => ({ kind: "truck", payload: { truck, event, at: isoOf(board.now()), ...fields } });

function report(truck, event, trip, text = say(`event_${event}`)) {
  const now = board.model.local(board.now());
  act(`${truck}: ${text}`, { isReady: true, fields: [timeField("at", "at", now)], inputs: ({ at }) => truckEvent(truck, event, { trip, ...(at !== now && { at }) }) });
}

function reportLate(truck) {
  const run = currentRun(truck);
  const isOut = run && hasStarted(run);
  const from = Math.max(board.now(), isOut ? run.back : 0);
  act(`${truck}: ${say("reportLate")}`, {
    isReady: true,
    fields: [timeField("expected_return_at", "expectedBack", board.model.local(from + DELAYS_MIN[1])), inMinutes("expected_return_at", from, DELAYS_MIN)],
    inputs: (values) => truckEvent(truck, "delayed", { ...values, trip: isOut ? run.id : undefined }),
  });
}

function reportDown(truck) {
  act(`${truck}: ${say("reportDown")}`, {
    isReady: true,
    fields: [timeField("expected_return_at", "backIfKnown", null, { required: false }), inMinutes("expected_return_at", board.now(), REPAIRS_MIN)],
    inputs: (values) => truckEvent(truck, "down", values),
  });
}

function chooseTruck() {
  const choice = (truck) => h("button", { is: { bad: board.model.down.has(truck) }, onclick: () => openTruck(truck) }, truck);
  openDialog(say("whichTruck"), h(".buttons.many", {}, board.model.trucks.map(choice)));
}

const orderInWords = (last) => `${say("lastOrder")} ${sentence(last)} (${[last.by, hhmm(last.at)].filter(Boolean).join(", ")})`;

function undoLast() {
  const last = board.model.topics.orders?.last;
  act(say("undoLast"), { about: last && h("p.about", {}, orderInWords(last)), inputs: () => order("undo") });
}
