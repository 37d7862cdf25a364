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

const callKey = (one) => JSON.stringify([one.terminal, one.vessel, one.voyage]);
const byName = new Intl.Collator("en", { numeric: true }).compare;

class Model {
  constructor(topics) {
    this.topics = topics;
    this.plan = topics.plan;
    this.yard = this.plan.yard;
    this.trips = this.plan.trips.map((trip) => ({
      ...trip,
      load: minuteOf(trip.load_at),
      arrive: minuteOf(trip.arrive_at),
      back: minuteOf(trip.back_at ?? trip.return_at),
    }));
    this.bookings = Object.keys(topics).filter((topic) => topic.startsWith("booking/")).map((topic) => topics[topic]);
    this.alerts = topics.alerts?.alerts ?? [];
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
    const now = board.now();
    return this.trips.find((trip) => trip.back > now)?.day ?? this.plan.day;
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

  // A day's duties in order of truck, each with its trips.
  duties(day) {
    const trips = groupBy(this.trips.filter((trip) => trip.day === day), (trip) => trip.truck);
    const duties = [...groupBy(this.plan.duties.filter((duty) => duty.day === day), (duty) => duty.truck).values()];
    return duties.map(([duty]) => ({ ...duty, trips: trips.get(duty.truck) })).sort((a, b) => byName(a.truck, b.truck));
  }

  // The ids of the trips that the last revision moved, or added to a plan that stood.
  changedTrips() {
    const { changes = [], at } = this.topics.changes ?? {};
    const added = changes.filter((change) => change.kind === "added").length;
    const told = changes.filter((change) => change.kind === "moved" || added <= MANY_ADDED);
    return new Set(board.now() < minuteOf(at) + FRESH_MIN ? told.map((change) => change.trip) : []);
  }
}

// How far some trips have come.
function progressOf(trips, now) {
  const counted = trips.filter((trip) => !trip.missed);
  const delivered = counted.filter((trip) => trip.arrive <= now).length;
  const planned = counted.filter((trip) => trip.load > now).length;
  return { delivered, onTheWay: counted.length - delivered - planned, planned };
}
