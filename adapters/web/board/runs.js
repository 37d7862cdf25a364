// How every view shows a run: its boxes, and its steps. A yard with one export a run needs none of this.

const arrow = (trip) => (isImport(trip) ? "↓" : "↑");
const stepName = (trip) => `${arrow(trip)} ${say(isImport(trip) ? "fetch" : "drop")}`;
const runCount = (count) => say(!board.model.showsSteps ? "trips" : count === 1 ? "oneRun" : "runCount", { count });
const distinct = (items) => [...new Set(items)];

// What tells the lots of one vessel apart.
const sizeAndLot = (one) => [one.size !== 40 && say("feet", one), one.lot].filter(Boolean);
const lotMarks = (one) => [isImport(one) && say("import"), ...sizeAndLot(one)].filter(Boolean);
const boxName = (trip) => [trip.container ?? trip.vessel, ...lotMarks(trip)].join(" · ");

// The small print for a box or a pair.
function aboutBoxes(boxes) {
  const all = (field) => distinct(boxes.map((box) => box[field]).filter(Boolean)).join(" + ");
  const size = boxes[0].size !== 40 && (boxes.length > 1 ? "2 × " : "") + say("feet", boxes[0]);
  return [all("voyage"), size, all("lot"), all("container")].filter(Boolean).join(" · ");
}

const missedMark = (trip) => trip.missed && h("small.bad", {}, say(isImport(trip) ? "notFetched" : "missed"));

function boxLine(trip) {
  const marks = [trip.voyage, ...sizeAndLot(trip)].join(" · ");
  return h(".line", {}, h("b", {}, trip.vessel), h("small", {}, marks), h("code", {}, trip.container), missedMark(trip));
}

// Load, drop, fetch, return. A run without an export sets off empty.
function steps(run, now) {
  const time = (iso) => (isBehind(run, now) ? "≈ --:--" : (run.firm ? "" : "≈ ") + hhmm(iso));
  const step = (at, name, ...what) => h(".step", {}, h("span", {}, at), h("b", {}, name), h("", {}, what));
  const visit = (boxes) => {
    const where = h(".line", {}, chip(boxes[0].terminal), labelled("slot", span(boxes[0].slot_start, boxes[0].slot_end)));
    return step(time(boxes[0].arrive_at), stepName(boxes[0]), where, boxes.map(boxLine));
  };
  const named = (boxes) => h("span", {}, boxes.map((box) => box.container ?? box.vessel).join(" + "));
  const [out, home] = [run.boxes.filter((box) => !isImport(box)), run.boxes.filter((box) => isImport(box) !== Boolean(box.missed))];
  const back = run.back_at ?? run.return_at;
  const late = isOverdue(run, now) && h("span.bad", {}, say("wasDue", { time: hhmm(back) }));
  return h(
    ".steps",
    {},
    step(time(run.load_at), say(out.length ? "load" : "setOff"), out.length ? named(out) : say("emptyTruck")),
    run.legs.map(visit),
    step(time(back), say("return"), h(".line", {}, home.length ? named(home) : say("emptyTruck"), late)),
  );
}

// The summary is of the whole plan, whichever day is chosen. The saving is worked out on the CO2 as planned.
function runsPanel() {
  const { plan, trips, showsSteps } = board.model;
  const { runs, two_way_runs: twoWay, km, empty_km: emptyKm, co2_saved_kg: saved, planned_co2_kg: emitted } = plan.summary;
  if (!showsSteps || !runs) return null;
  const carried = trips.filter((trip) => !trip.missed);
  const share = (part, whole) => `${figure(whole ? (100 * part) / whole : 0)}%`;
  const tiles = [
    tile(say("runs"), figure(runs), say("boxesAndImports", { boxes: figure(carried.length), imports: figure(carried.filter(isImport).length) })),
    tile(say("twoWayRuns"), share(twoWay, runs), say("ofTotal", { count: figure(twoWay), total: figure(runs) })),
    tile(say("emptyKm"), say("km", { km: figure(emptyKm) }), say("shareOfKm", { share: share(emptyKm, km), km: figure(km) })),
    tile(say("co2Saved"), say("kg", { kg: figure(saved) }), say("againstOneBox", { share: share(saved, saved + emitted) })),
  ];
  return panel("runs", [say("runs"), h("small", {}, say("wholePlan"))], h(".tiles", {}, tiles));
}
