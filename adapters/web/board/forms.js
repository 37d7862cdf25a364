// What a dispatcher can enter about vessels, slots, crews and fuel.

const SLOT_LENGTHS_MIN = [30, 60, 120, 240];

const callRef = ({ terminal, vessel, voyage, direction, size, lot }) => ({ terminal, vessel, voyage, direction, size, lot: lot || undefined });
const callTitle = (call) => [call.vessel, call.voyage, ...lotMarks(call)].join(" · ");
const today = () => board.model.dayOf(board.model.local(board.now()));
const daysLater = (day, days) => new Date(Date.parse(day) + days * 86400000).toISOString().slice(0, 10);

// `of` is a trip, a call or an alert's facts. Those leave out what is usual.
function openCall(of) {
  const call = board.model.plan.calls.find((one) => callKey(one) === callKey({ direction: "export", size: 40, ...of, lot: of.lot || null }));
  if (!call) return toast(say("tripGone"));
  const about = callRow(call, board.model.trips.filter((trip) => callKey(trip) === callKey(call)));
  if (!canAct()) return openDialog(callTitle(call), about);
  const before = { boxes: call.boxes, priority: call.priority ?? 0, cutoff: call.cutoff.slice(0, 16), ready_at: call.ready_at?.slice(0, 16) };
  // No order moves a cut-off or ends the wait for a release, so that takes the whole forecast again.
  const inputs = async (values) => {
    const after = { ...values, priority: Number(values.priority), ready_at: values.ready_at ?? (before.ready_at && board.model.local(board.now())) };
    const { cutoff, released, ...changed } = Object.fromEntries(Object.entries(after).filter(([name, value]) => value !== before[name]));
    const moved = (cutoff || released) && { kind: "forecast", payload: { ...(await request("forecast", callRef(call))).forecast, cutoff: cutoff ?? call.cutoff, ...(released && { awaits: undefined }) } };
    return [moved, Object.keys(changed).length > 0 && order("call", { ...callRef(call), ...changed })];
  };
  const fields = [
    countField("boxes", "boxesInAll", call.boxes),
    priorityField(before.priority),
    timeField("cutoff", isImport(call) ? "freeTimeEnds" : "cutoffAt", call.cutoff),
    !isImport(call) && timeField("ready_at", "readyAt", call.ready_at, { required: false }),
    board.model.left.get(callKey(call))?.some((row) => row.reason === "awaiting_release") && tickBox("released", "yes", false, say("allReleased")),
  ];
  act(callTitle(call), { about, fields, inputs });
}

function addCall() {
  const fields = [
    terminalField(),
    choiceField("direction", "direction", [["export", say("exports")], ["import", say("imports")]]),
    field("vessel", "vessel", { required: true }),
    field("voyage", "voyage", { required: true }),
    countField("boxes", "boxes", ""),
    choiceField("size", "size", [40, 20].map((size) => [size, say("feet", { size })])),
    timeField("opens", "opens", board.model.local(board.model.hourOf(board.now()))),
    timeField("cutoff", "cutoffOrFreeTime", null),
    priorityField(0),
    countField("weight_t", "weight", "", { required: false, step: "any" }),
    field("customer", "customer"),
    field("lot", "lot"),
    labelFor("containers", h("textarea", { name: "containers", rows: 2 })),
  ];
  const inputs = ({ containers = "", priority, size, ...values }) => {
    const numbers = listIn(containers.replace(/(\d)\s+(?=[a-z]{4})/gi, "$1,"));
    return { kind: "forecast", payload: { ...values, size: Number(size), priority: Number(priority), containers: numbers } };
  };
  act(say("addCall"), { fields, inputs });
}

function changeSlot(terminal, slot) {
  const fields = [countField("quota", "places", slot.quota), "import_quota" in slot && countField("import_quota", "importPlaces", slot.import_quota)];
  const inputs = (values) => {
    const changed = Object.entries(values).filter(([name, value]) => value !== slot[name]);
    return changed.length > 0 && order("slot", { terminal, slot_start: slot.start, ...Object.fromEntries(changed) });
  };
  const about = h(".line", {}, chip(terminal), say("placesUsed", { count: slot.used + (slot.import_used ?? 0) }));
  act(`${say("slot")} ${dayAndTime(slot.start)}–${hhmm(slot.end)}`, { about, fields, inputs });
}

// The times are counted on the yard's clock face, and sent without an offset.
function addSlots(terminal, day = board.model.chosenDay()) {
  const fields = [
    terminalField(terminal),
    field("day", "day", { type: "date", required: true, value: day }),
    field("from", "from", { type: "time", required: true, value: "06:00" }),
    field("until", "until", { type: "time", required: true, value: "18:00" }),
    choiceField("length", "slotLength", SLOT_LENGTHS_MIN.map((minutes) => [minutes, roundDuration(minutes)]), 60),
    countField("quota", "placesEach", ""),
    countField("import_quota", "importPlacesIfOwn", "", { required: false }),
  ];
  const inputs = ({ terminal, day, from, until, length, ...places }) => {
    const [first, last] = [minuteOf(`${day}T${from}Z`), minuteOf(`${day}T${until}Z`) + (until <= from ? 1440 : 0)];
    const slots = [];
    for (let start = first; start < last; start += Number(length)) {
      slots.push({ start: isoOf(start).slice(0, 16), end: isoOf(Math.min(last, start + Number(length))).slice(0, 16), ...places });
    }
    return { kind: "quota", payload: { terminal, slots } };
  };
  act(say("addSlots"), { about: quiet("slotsNote"), fields, inputs });
}

const rosterOf = (day, fleet) => board.model.topics.orders?.rosters?.find((one) => one.day === day && one.fleet === fleet);

// Under `roster` the advice is the trucks that the plan uses.
function advisedTrucks(day, fleet) {
  const { model } = board;
  const crew = model.crew(day);
  if (crew) return crew.groups.find((group) => group.fleet === fleet)?.trucks ?? [];
  return model.plan.duties.filter((duty) => duty.day === day && duty.fleet === fleet).map((duty) => duty.truck);
}

function setCrew(day) {
  const { fleet } = board.model.yard;
  const hasAdvice = fleet.some(({ name }) => advisedTrucks(day, name).length);
  const atFirst = ({ name, trucks, days }) => rosterOf(day, name)?.trucks ?? (hasAdvice ? advisedTrucks(day, name) : (days[day] ?? trucks));
  const before = fleet.map(atFirst);
  const group = ({ name, trucks }, index) => {
    const [advised, ticked] = [advisedTrucks(day, name), new Set(before[index])];
    const box = (truck) => tickBox(`truck-${index}`, truck, ticked.has(truck));
    const title = h("legend", {}, h("b", {}, name), hasAdvice && h("small", {}, ` ${say("advised", { count: advised.length })}`));
    return h("fieldset", {}, title, h(".ticks", {}, distinct([...trucks, ...ticked, ...advised]).map(box)), field(`more-${index}`, "moreTrucks"));
  };
  const days = distinct([today(), daysLater(today(), 1), ...board.model.days.filter((one) => one >= today()), day]).sort();
  const picker = choiceField("day", "day", days.map((one) => [one, dayName(one)]), day);
  picker.onchange = (event) => setCrew(event.target.value);
  const ask = async (values, form) => {
    const groups = fleet.map(({ name }, index) => {
      const trucks = distinct([...new FormData(form).getAll(`truck-${index}`), ...listIn(values[`more-${index}`])]);
      return { name, trucks, isChanged: String(before[index].toSorted()) !== String(trucks.toSorted()) };
    });
    const preview = (some) => previewOf(some.map(({ name, trucks }) => order("roster", { day, fleet: name, trucks })));
    const toSet = groups.filter((one) => one.isChanged || !rosterOf(day, one.name));
    const answer = await preview(toSet);
    // An untouched group whose hours are over must not stand in the way of the others.
    const open = toSet.filter((one, index) => one.isChanged || answer.effect?.receipts[index].code !== "hours_over");
    return open.length && open.length < toSet.length ? preview(open) : answer;
  };
  previewed(say("setCrew"), { about: quiet(hasAdvice ? "crewNote" : "crewNoAdvice"), fields: [picker, fleet.map(group)], ask });
}

const nextCrewDay = () => board.model.days.find((day) => day > today()) ?? today();

function addFuel() {
  const day = (name, key, value) => field(name, key, { type: "date", required: true, value });
  const fields = [truckField(), countField("amount", "amount", "", { step: "any" }), day("from", "firstDay", today()), day("to", "lastDay", today())];
  act(say("addFuel"), { about: quiet("fuelNote"), fields, inputs: (payload) => ({ kind: "fuel", payload }) });
}
