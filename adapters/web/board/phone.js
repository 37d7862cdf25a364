// The page behind a driver's link. A press is kept on the phone with its own time and id until the daemon has
// answered it. One whose answer was lost is sent again, and counts as a duplicate.

const POLL_MS = 2000;
const PHONE_WAIT_MS = 10000;
const DOUBLE_TAP_MS = 800;
const PRESSES_KEPT = 12;
const PRESS_SHOWN_MIN = 240;
// These say that the daemon has not judged the press: no signal, a revoked link, too many at once, or a fault.
const isUnanswered = (status) => [0, 401, 404, 408, 429].includes(status) || status >= 500;

const phone = { truck: null, isRevoked: false, isSending: false, pressedAt: -Infinity, seen: "", instruction: null };
const linkSecret = () => location.hash.slice(1);
const pressesKey = () => ownKey(`presses ${phone.truck}`);
const fromPhone = (route, body) => request(route, body, { key: linkSecret(), waitMs: PHONE_WAIT_MS });
const stored = (key) => JSON.parse(remembered(key) ?? "null");
const buzz = (pattern) => navigator.userActivation?.hasBeenActive && navigator.vibrate?.(pattern);
const isWaiting = (press) => !press.isSent && !press.refused;

// Another tab may have the same link open, so each change starts from what is stored.
function changePresses(change) {
  const presses = change(stored(pressesKey()) ?? board.presses);
  const kept = presses.filter((press, index) => isWaiting(press) || index >= presses.length - PRESSES_KEPT);
  remembered(pressesKey(), JSON.stringify(kept));
  Object.assign(board, { presses: kept, isOutdated: true });
}

function pressed(what) {
  closeDialog();
  phone.pressedAt = performance.now();
  const { event, trip, run, steps, text, expected_return_at } = what;
  changePresses((presses) => [...presses, { id: freshId(), at: isoOf(board.now()), event, trip, run, steps, text, expected_return_at }]);
  buzz(40);
  draw();
  sendPresses();
}

async function sendPresses() {
  if (phone.isSending) return;
  phone.isSending = true;
  for (let press; (press = board.presses.find(isWaiting)); ) {
    const { id, at, event, trip, expected_return_at } = press;
    const answer = await fromPhone("driver/report", { id, at, event, trip, expected_return_at });
    if (isUnanswered(answer.status)) break;
    const refused = answer.error ?? (isRefusal(answer.receipt) && answer.receipt);
    changePresses((presses) => presses.map((one) => (one.id === id ? { ...one, isSent: true, refused } : one)));
  }
  phone.isSending = false;
}

function showTruck({ truck, topics, pulse }) {
  const seen = JSON.stringify(topics);
  board.pulse = pulse;
  if (seen === phone.seen) return;
  Object.assign(phone, { truck, seen });
  Object.assign(board, { model: new Model(topics), presses: stored(pressesKey()) ?? board.presses, isOutdated: true });
  const run = currentRun(truck);
  const instruction = run && `${run.id} ${run.load_at}`;
  if (instruction !== phone.instruction) buzz([200, 100, 200]);
  phone.instruction = instruction;
}

// Once the daemon has answered a press and shown the truck again, its word replaces the phone's.
async function pollTruck() {
  await sendPresses();
  const answered = new Set(board.presses.filter((press) => press.isSent && !press.isKnown).map((press) => press.id));
  const answer = await fromPhone("driver");
  board.lost = answer.status !== 200;
  if (phone.isRevoked !== (answer.status === 401)) Object.assign(board, { isOutdated: true });
  phone.isRevoked = answer.status === 401;
  if (answer.status === 200) {
    const latest = { ...answer, pulse: { ...answer.pulse, at: Date.now() }, link: linkSecret() };
    showTruck(latest);
    remembered(ownKey("truck"), JSON.stringify(latest));
    if (answered.size) changePresses((presses) => presses.map((one) => (answered.has(one.id) ? { ...one, isKnown: true, steps: 0 } : one)));
  }
  setTimeout(pollTruck, POLL_MS);
}

function askDriver(title, choices) {
  const choice = (one) => h("button.large", { onclick: () => pressed(one) }, one.label ?? one.text);
  openDialog(title, h(".reports", {}, choices.map(choice), action("cancel", closeDialog, "large")));
}

const onThePhone = {
  report(one, isUnusual) {
    if (isUnusual) askDriver(say("areYouSure"), [one]);
    else if (performance.now() > phone.pressedAt + DOUBLE_TAP_MS) pressed(one); // The next event takes the same button.
  },
  up: () => pressed({ event: "up", text: say("reportUp") }),
  down: () => askDriver(say("areYouSure"), [{ event: "down", text: say("breakdown") }]),
  late() {
    const run = currentRun(phone.truck);
    const isOut = run && hasStarted(run);
    const from = Math.max(board.now(), isOut ? run.back : 0);
    const choice = (minutes) => ({ event: "delayed", trip: isOut ? run.id : undefined, expected_return_at: isoOf(from + minutes), label: roundDuration(minutes), text: `${say("reportLate")} ${roundDuration(minutes)}` });
    askDriver(say("howLate"), DELAYS_MIN.map(choice));
  },
};

// A receipt is kept whole, so that it follows a change of language. A failed request has only a text.
const whyRefused = ({ refused }) => (typeof refused === "string" ? refused : reasonsOf(refused).join(" · "));

function pressesList() {
  const row = (press) => {
    const state = press.refused ? h("span.bad", {}, `${say("notTaken")} ${whyRefused(press)}`) : h(press.isSent ? "span.good" : "span.flag", {}, say(press.isSent ? "sent" : "waitsForSignal"));
    return h(".line.press", {}, board.model.clock(minuteOf(press.at)), h("b", {}, press.text), state);
  };
  const isNews = (press) => (press.refused || press === board.presses.at(-1)) && board.now() < minuteOf(press.at) + PRESS_SHOWN_MIN;
  const shown = board.presses.filter((press) => isWaiting(press) || isNews(press));
  return h(".presses", { role: "status" }, shown.toReversed().map(row));
}

const phoneView = () => (phone.isRevoked ? h("h1", {}, phone.truck) : driverPage(phone.truck, reportButtons(phone.truck, onThePhone, pressesList())));

// The worker keeps the page itself for a reload without a signal. Browsers allow that only with HTTPS.
function startPhone() {
  const last = stored(ownKey("truck"));
  if (last?.link === linkSecret()) showTruck(last);
  navigator.serviceWorker?.register("driver.js", { scope: location.pathname }).catch(() => {});
  addEventListener("online", sendPresses);
  addEventListener("hashchange", () => location.reload());
  pollTruck();
}
