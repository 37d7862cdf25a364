// The timeline: a row for each truck. Only rows near the view get their trips, so 4,000 stay quick.

const ZOOMS = [1, 2, 4];
const ROWS_AROUND = 45;

function timelineView() {
  const { model } = board;
  const all = model.duties(model.chosenDay());
  const wanted = (run) => run.boxes.some((box) => matchesSearch(box) && (!board.terminal || box.terminal === board.terminal));
  const duties = all.filter((duty) => duty.runs.some(wanted));
  const trips = duties.reduce((sum, duty) => sum + duty.runs.filter(wanted).length, 0);
  const pointed = model.runs.find((trip) => trip.id === board.pointed);
  const details = h(".details", { is: { tall: model.showsSteps } }, pointed ? tripDetails(pointed) : quiet(canAct() ? "howToMove" : "pointAt"));
  const tools = h(
    ".tools",
    {},
    dayPicker(),
    terminalPicker(),
    searchBox(),
    zoomPicker(),
    h("span.count", {}, say(model.showsSteps ? "showingRuns" : "showing", { trucks: figure(duties.length), trips: figure(trips) })),
    legend(["loading", "driving", "atTerminal", "pause", ...(model.isQueue ? ["expected", "overdue"] : ["frozen"])]),
    model.showsSteps && h(".legend", {}, say("arrows")),
  );
  return h(".timeline", {}, tools, duties.length ? [chart(all, [...duties, ...idleTrucks(all)], wanted, details), details] : quiet("noTrips"));
}

// A run can be moved to a truck that has none.
function idleTrucks(duties) {
  const busy = new Set(duties.map((duty) => duty.truck));
  const idle = canAct() && !board.search ? board.model.trucks.filter((truck) => !busy.has(truck)) : [];
  return idle.map((truck) => ({ truck, runs: [], pauses: [] }));
}

function terminalPicker() {
  const onchange = (event) => board.set({ terminal: event.target.value });
  const options = [{ id: "", name: say("allTerminals") }, ...board.model.yard.terminals];
  const option = ({ id, name }) => h("option", { value: id, selected: id === board.terminal }, id && id !== name && `${id} `, name);
  return h("select", { id: "terminal", ariaLabel: say("terminal"), onchange }, options.map(option));
}

function zoomPicker() {
  const onchange = (event) => board.set({ zoom: Number(event.target.value) });
  const option = (zoom) => h("option", { value: zoom, selected: zoom === board.zoom }, `${say("zoom")} ${zoom}×`);
  return h("select", { id: "zoom", ariaLabel: say("zoom"), onchange }, ZOOMS.map(option));
}

function chart(all, duties, wanted, details) {
  const { model } = board;
  const drawnAt = board.now();
  const extent = (trip) => {
    const start = placeInTime(trip, drawnAt);
    return [start, Math.max(start + trip.back - trip.load, trip.reported ? drawnAt : 0)];
  };
  const from = model.hourOf(Math.min(...all.map((duty) => duty.start)));
  const to = model.hourOf(Math.max(...all.flatMap((duty) => duty.runs.map((trip) => extent(trip)[1]))) + 59);
  const { place, axis, share } = scale(from, to, 1);
  const changed = model.changedRuns();
  const shown = duties.flatMap((duty) => duty.runs.filter(wanted));
  const entry = shown.find((run) => run.id === board.pointed) ?? shown[0]; // The one bar that Tab stops at.
  const bar = (trip) => {
    const [start, end] = extent(trip);
    const phase = (minute) => percent(Math.min(1, (minute - trip.load) / (end - start)));
    const last = trip.boxes.at(-1);
    const lateMin = trip.back - minuteOf(trip.return_at);
    const leaves = (box) => {
      const planned = minuteOf(box.leave_at) + (box.terminal === last.terminal ? lateMin : 0);
      return Math.max(box.arrive, planned, box.reported === "arrived" ? drawnAt : 0);
    };
    const phases = {
      "--loaded": phase(trip.load + loadingMin(trip)),
      "--arrives": phase(trip.arrive),
      "--leaves": phase(leaves(trip)),
      "--arrives-last": phase(last.arrive),
      "--leaves-last": phase(leaves(last)),
      "--unloads": isImport(last) && !trip.reported ? phase(trip.back - model.yard.loading_min * trip.legs.at(-1).length) : "100%",
    };
    const style = { ...place(start, end), ...phases, "--colour": model.terminal(trip.terminal).colour, "--colour-last": model.terminal(last.terminal).colour };
    const label = model.showsSteps ? trip.legs.map((boxes) => boxes.map(arrow).join("") + boxes[0].terminal).join(" ") : trip.terminal;
    const is = { faint: !wanted(trip), changed: changed.has(trip), missed: trip.boxes.some((box) => box.missed), expected: !trip.firm, overdue: isOverdue(trip, drawnAt), pinned: trip.pinned, movable: canMove(trip) };
    const ariaLabel = [label, trip.truck, loadTime(trip, drawnAt), trip.vessel, trip.pinned ? say("pinned") : ""].join(" ");
    return h("button.trip", { id: `bar-${trip.id}`, tabIndex: trip === entry ? 0 : -1, ariaLabel, disabled: is.faint, style, is, trip }, trip.pinned ? "◆ " : !trip.firm && "≈ ", label);
  };
  const rest = ({ start, end, firm }) => h(".rest.pause", { style: place(start, end), title: `${say(firm ? "pause" : "expectedPause")} ${model.clock(start)}–${model.clock(end)}` });
  const tracks = duties.map(() => h(".track"));
  const row = (duty, index) => h(".row", { is: { idle: !duty.runs.length, down: model.down.has(duty.truck) } }, h(".name", {}, Object.assign(driverLink(duty.truck), { tabIndex: -1 })), tracks[index]);
  const fillRowsInView = () => {
    const first = Math.floor(element("chart").scrollTop / tracks[0].parentNode.offsetHeight);
    for (let index = Math.max(0, first - ROWS_AROUND); index < Math.min(tracks.length, first + 2 * ROWS_AROUND); index++) {
      const { runs, pauses } = duties[index];
      if (!tracks[index].firstChild) tracks[index].append(...pauses.map(rest), ...runs.map(bar));
    }
  };
  const [past, frozen, line] = [h(".past"), h(".frozen"), h(".nowline")];
  board.onTick = (now) => {
    const [here, until] = [share(now), share(now + (model.isQueue ? 0 : model.yard.freeze_min))];
    past.style.width = line.style.left = frozen.style.left = percent(here);
    frozen.style.width = percent(until - here);
    line.hidden = now < from || now > to;
    fillRowsInView();
  };
  const show = ({ target: { trip } }) => {
    if (!trip || board.moving) return;
    board.pointed = trip.id;
    details.replaceChildren(...tripDetails(trip));
  };
  const style = { "--hours": (to - from) / 60, "--zoom": board.zoom };
  const head = h(".row.head", {}, h(".name"), axis);
  const { end, ...handlers } = mover(duties.map((duty, index) => ({ ...duty, runs: duty.runs.filter(wanted), track: tracks[index] })), place, to - from);
  const sheet = h(".sheet", { style }, head, duties.map(row), h(".overlay", {}, past, frozen, line));
  const whole = h(".chart.scroll", { id: "chart", onpointerover: show, onscroll: fillRowsInView, ...handlers }, sheet);
  whole.addEventListener("focusin", show);
  whole.addEventListener("focusout", end);
  return whole;
}

function tripDetails(trip) {
  const now = board.now();
  const truck = [h("b", {}, trip.truck), ...(board.model.isQueue ? [stageMark(trip, now)] : []), pinMark(trip) || ""];
  if (board.model.showsSteps) return [...truck, h("small", {}, trip.run), steps(trip, now)];
  return [
    ...truck,
    chip(trip.terminal),
    h("span", {}, [trip.vessel, trip.voyage, ...sizeAndLot(trip), trip.container].filter(Boolean).join(" ")),
    labelled("load", loadTime(trip, now)),
    ...roadTimes(trip, now),
    labelled("slot", span(trip.slot_start, trip.slot_end)),
    h("small", {}, trip.id, trip.missed && ` · ${say("missed")}`),
  ];
}
