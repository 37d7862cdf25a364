// How far a trip has come, and how every view says so. A forecast never starts by itself, and a truck that has
// reported loading is out until it reports its return.

// One of expected, firm, underWay and done.
function stageOf(trip, now) {
  if (!trip.firm) return "expected";
  if (!trip.reported && now < trip.load) return "firm";
  return trip.reported || now < trip.back ? "underWay" : "done";
}

const isInstruction = (trip, now) => ["firm", "underWay"].includes(stageOf(trip, now));
const loadingMin = (run) => board.model.yard.loading_min * run.boxes.filter((box) => !isImport(box)).length;
const isLoading = (run, now) => run.firm && run.load <= now && now < run.load + Math.max(1, loadingMin(run));
const isOverdue = (trip, now) => Boolean(trip.reported) && trip.back < Math.floor(now);
const isBehind = (trip, now) => !trip.firm && trip.load < Math.floor(now);
const hasArrived = (trip, now) => trip.firm && (trip.reported ? trip.reported !== "loaded" : stageOf(trip, now) === "done" || trip.arrive <= now);
// An import is delivered once it is at the yard.
const isDelivered = (trip, now) => (isImport(trip) ? stageOf(trip, now) === "done" : hasArrived(trip, now));

// When it loads. A forecast whose time has passed still lies ahead.
const placeInTime = (trip, now) => (trip.firm ? trip.load : Math.max(trip.load, now));

function progressOf(trips, now) {
  const counted = trips.filter((trip) => !trip.missed);
  const delivered = counted.filter((trip) => isDelivered(trip, now)).length;
  const planned = counted.filter((trip) => ["expected", "firm"].includes(stageOf(trip, now))).length;
  return { delivered, onTheWay: counted.length - delivered - planned, planned };
}

const loadTime = (trip, now) => (trip.firm ? hhmm(trip.load_at) : isBehind(trip, now) ? "≈ --:--" : `≈ ${hhmm(trip.load_at)}`);

function stageMark(trip, now) {
  const stage = stageOf(trip, now);
  return h(`small.stage.is-${stage}`, {}, say(stage));
}

function roadTimes(trip, now) {
  if (isBehind(trip, now)) return [];
  const about = trip.firm ? "" : "≈ ";
  const back = hhmm(trip.back_at ?? trip.return_at);
  return [labelled("arrive", about + hhmm(trip.arrive_at)), isOverdue(trip, now) ? h("span.bad", {}, say("wasDue", { time: back })) : labelled("back", about + back)];
}
