// The timeline: a row for each truck. Only rows near the view get their trips, so 4,000 stay quick.

const ZOOMS = [1, 2, 4];
const ROWS_AROUND = 45;

function timelineView() {
  const { model } = board;
  const all = model.duties(model.chosenDay());
  const wanted = (trip) => matchesSearch(trip) && (!board.terminal || trip.terminal === board.terminal);
  const duties = all.filter((duty) => duty.trips.some(wanted));
  const trips = duties.reduce((sum, duty) => sum + duty.trips.filter(wanted).length, 0);
  const details = h(".details", {}, quiet("pointAt"));
  const tools = h(
    ".tools",
    {},
    dayPicker(),
    terminalPicker(),
    searchBox(),
    zoomPicker(),
    h("span.count", {}, say("showing", { trucks: figure(duties.length), trips: figure(trips) })),
    legend(["loading", "driving", "atTerminal", "pause", "frozen"]),
  );
  return h(".timeline", {}, tools, duties.length ? [chart(all, duties, wanted, details), details] : quiet("noTrips"));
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
  const from = model.hourOf(Math.min(...all.map((duty) => minuteOf(duty.start))));
  const to = model.hourOf(Math.max(...all.map((duty) => minuteOf(duty.end))) + 59);
  const { place, axis, share } = scale(from, to, 1);
  const changed = model.changedTrips();
  const bar = (trip) => {
    const phase = (minute) => percent(Math.min(1, (minute - trip.load) / (trip.back - trip.load)));
    const phases = {
      "--loaded": phase(trip.load + model.yard.loading_min),
      "--arrives": phase(trip.arrive),
      "--leaves": phase(Math.max(trip.arrive, trip.back - trip.drive_min)),
    };
    const style = { ...place(trip.load, trip.back), ...phases, "--colour": model.terminal(trip.terminal).colour };
    const is = { faint: !wanted(trip), changed: changed.has(trip.id), missed: trip.missed };
    return h(".trip", { style, is, trip }, trip.terminal);
  };
  const rest = ({ start, end }) => h(".rest.pause", { style: place(minuteOf(start), minuteOf(end)), title: `${say("pause")} ${span(start, end)}` });
  const tracks = duties.map(() => h(".track"));
  const row = (duty, index) => h(".row", {}, h(".name", {}, driverLink(duty.truck)), tracks[index]);
  const fillRowsInView = () => {
    const first = Math.floor(element("chart").scrollTop / tracks[0].parentNode.offsetHeight);
    for (let index = Math.max(0, first - ROWS_AROUND); index < Math.min(tracks.length, first + 2 * ROWS_AROUND); index++) {
      const { trips, break: pause } = duties[index];
      if (!tracks[index].firstChild) tracks[index].append(...(pause ? [rest(pause)] : []), ...trips.map(bar));
    }
  };
  const [past, frozen, line] = [h(".past"), h(".frozen"), h(".nowline")];
  board.onTick = (now) => {
    const [here, until] = [share(now), share(now + model.yard.freeze_min)];
    past.style.width = line.style.left = frozen.style.left = percent(here);
    frozen.style.width = percent(until - here);
    line.hidden = now < from || now > to;
    fillRowsInView();
  };
  const show = (event) => event.target.trip && details.replaceChildren(...tripDetails(event.target.trip));
  const style = { "--hours": (to - from) / 60, "--zoom": board.zoom };
  const head = h(".row.head", {}, h(".name"), axis);
  return h(".chart.scroll", { id: "chart", onpointerover: show, onscroll: fillRowsInView }, h(".sheet", { style }, head, duties.map(row), h(".overlay", {}, past, frozen, line)));
}

function tripDetails(trip) {
  const times = [["load", hhmm(trip.load_at)], ["arrive", hhmm(trip.arrive_at)], ["back", hhmm(trip.back_at ?? trip.return_at)]];
  return [
    h("b", {}, trip.truck),
    chip(trip.terminal),
    h("span", {}, [trip.vessel, trip.voyage, trip.container].filter(Boolean).join(" ")),
    ...[...times, ["slot", span(trip.slot_start, trip.slot_end)]].map(([key, time]) => h("span", {}, h("small", {}, say(key)), " ", time)),
    h("small", {}, trip.id, trip.missed && ` · ${say("missed")}`),
  ];
}
