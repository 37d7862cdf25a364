// The payloads, arranged for drawing. Times are minutes since the epoch.

const COLOURS = ["#1f6fd0", "#c2570c", "#13805a", "#9345c9", "#b8326b", "#0b7f93", "#7a6a00", "#5560d6", "#8a4f2d", "#4f7d12"];
const MANY_ADDED = 20;
const FRESH_MIN = 90;

const minuteOf = (iso) => Date.parse(iso) / 60000;

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) (groups.get(keyOf(item)) ?? groups.set(keyOf(item), []).get(keyOf(item))).push(item);
  return groups;
}

const callKey = (one) => JSON.stringify([one.terminal, one.vessel, one.voyage, one.direction, one.size, one.lot]);
const isImport = (one) => one.direction === "import";
const byName = new Intl.Collator("en", { numeric: true }).compare;

// A run has the fields of its first trip. Its `legs` are the boxes that it drops, and then those that it fetches.
function runOf(trips) {
  const boxes = trips.sort((a, b) => isImport(a) - isImport(b) || byName(a.id, b.id));
  return { ...boxes[0], boxes, legs: [...groupBy(boxes, isImport).values()], missed: boxes.every((box) => box.missed), pinned: boxes.some((box) => box.pinned) };
}

class Model {
  constructor(topics) {
    this.topics = topics;
    this.plan = topics.plan;
    this.yard = this.plan.yard;
    this.isQueue = this.yard.dispatch === "queue";
    const latest = new Map([...this.plan.trips, ...(topics.firm?.trips ?? [])].map((trip) => [trip.id, trip]));
    const reported = new Map(Object.entries(topics.road?.out ?? {}));
    const returned = new Map(Object.entries(topics.road?.back ?? {}));
    const arranged = (trip) => ({
      ...trip,
      back_at: returned.get(trip.id) ?? trip.back_at,
      load: minuteOf(trip.load_at),
      arrive: minuteOf(trip.arrive_at),
      back: minuteOf(returned.get(trip.id) ?? trip.back_at ?? trip.return_at),
      reported: reported.get(trip.id), // Its last stage, until its truck reports that it is back.
    });
    this.trips = [...latest.values()].map(arranged).sort((a, b) => a.load - b.load);
    this.runs = [...groupBy(this.trips, (trip) => JSON.stringify([trip.run, trip.truck, trip.load])).values()].map(runOf);
    this.hasImports = [...this.plan.calls, ...this.trips].some(isImport);
    this.left = groupBy(this.plan.undelivered, callKey);
    this.showsSteps = this.hasImports || this.runs.length < this.trips.length;
    this.bookings = Object.keys(topics).filter((topic) => topic.startsWith("booking/")).map((topic) => topics[topic]);
    this.alerts = topics.alerts?.alerts ?? [];
    this.acknowledged = topics.alerts?.acknowledged ?? [];
    const named = [...this.yard.fleet, ...(topics.orders?.rosters ?? [])].flatMap((group) => group.trucks);
    this.trucks = distinct([...named, ...this.runs.map((run) => run.truck)]).sort(byName);
    const digits = { month: "2-digit", day: "2-digit", hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
    this.format = new Intl.DateTimeFormat("en", { timeZone: this.yard.timezone, year: "numeric", ...digits });
    const slotDays = this.bookings.flatMap((booking) => booking.slots.map((slot) => this.dayOf(slot.start)));
    this.days = [...new Set([this.plan.day, ...this.trips.map((trip) => trip.day), ...slotDays])].sort();
  }

  // A minute by the yard's clock, as 2027-03-02T14:30.
  local(minute) {
    const part = Object.fromEntries(this.format.formatToParts(minute * 60000).map(({ type, value }) => [type, value]));
    return `${part.year}-${part.month}-${part.day}T${part.hour}:${part.minute}`;
  }

  // The trucks that are out of service, each with the time of its return if that is known.
  get down() {
    return new Map(Object.entries(this.topics.road?.down ?? {}).filter(([, until]) => !until || minuteOf(until) > board.now()));
  }

  runOf(id) {
    return this.runs.find((run) => run.boxes.some((box) => box.id === id));
  }

  clock(minute) {
    return hhmm(this.local(minute));
  }

  dayOf(iso) {
    const earlier = hhmm(iso) < this.yard.day_starts ? 1440 : 0;
    return new Date((minuteOf(`${iso.slice(0, 10)}T00:00Z`) - earlier) * 60000).toISOString().slice(0, 10);
  }

  // Unless one is picked, the day of the first trip that is not over.
  chosenDay() {
    if (this.days.includes(board.day)) return board.day;
    return this.currentDay(board.now());
  }

  currentDay(now) {
    return this.trips.find((trip) => stageOf(trip, now) !== "done")?.day ?? this.plan.day;
  }

  crew(day) {
    const crew = this.plan.crew?.find((one) => one.day === day);
    return crew && { ...crew, size: crew.groups.reduce((sum, group) => sum + group.count, 0) };
  }

  // The whole hour of the yard's clock in which a minute falls.
  hourOf(minute) {
    return Math.floor(minute) - Number(this.clock(minute).slice(3));
  }

  terminal(id) {
    const index = this.yard.terminals.findIndex((terminal) => terminal.id === id);
    const colour = index < 0 ? "#66707c" : (COLOURS[index] ?? `hsl(${(index * 137.5) % 360} 55% 38%)`);
    return { name: this.yard.terminals[index]?.name ?? id, colour };
  }

  // A day's duties in order of truck. They follow the trips, since a firm one may be ahead of the plan's duties.
  duties(day) {
    const ofTheDay = (list = []) => groupBy(list.filter((one) => one.day === day), (one) => one.truck);
    const [planned, given] = [ofTheDay(this.plan.duties), ofTheDay(this.topics.road?.breaks)];
    const pausesOf = (truck) =>
      (planned.get(truck) ?? []).flatMap((duty) => duty.breaks).map((pause, index) => {
        const told = given.get(truck)?.[index];
        const start = minuteOf((told ?? pause).start);
        return { start, end: start + minuteOf(pause.end) - minuteOf(pause.start), firm: pause.firm || Boolean(told) };
      });
    const duty = ([truck, runs]) => ({ truck, runs, start: runs[0].load, end: Math.max(...runs.map((run) => run.back)), pauses: pausesOf(truck) });
    return [...groupBy(this.runs.filter((run) => run.day === day), (run) => run.truck)].map(duty).sort((a, b) => byName(a.truck, b.truck));
  }

  // The runs with an instruction that the last revision moved, or added to a plan that stood. A booking is none.
  changedRuns() {
    const { changes = [], at } = this.topics.changes ?? {};
    const added = changes.filter((change) => change.kind === "added").length;
    const told = changes.filter((change) => (change.kind === "moved" ? change.before.firm : change.after?.firm && added <= MANY_ADDED));
    const ids = new Set(board.now() < minuteOf(at) + FRESH_MIN ? told.map((change) => change.trip) : []);
    return new Set(this.runs.filter((run) => run.boxes.some((box) => ids.has(box.id))));
  }
}
