// The board's state, its connection, and which view is shown.

const VIEWS = { wall: wallView, timeline: timelineView, overview: overviewView, drivers: driversView };
const SILENCE_MS = 5000;
const RETRY_MS = 1000;
const REDRAW_MS = 900;
const LONGEST_PRESS_MS = 1000;

const element = (id) => document.getElementById(id);
const snapshot = element("snapshot").textContent;

const board = {
  model: null,
  isSaved: Boolean(snapshot),
  chinese: (new URLSearchParams(location.search).get("lang") ?? remembered("language") ?? navigator.language).startsWith("zh"),
  day: null,
  search: "",
  terminal: "",
  zoom: 1,
  pointed: null,
  pulse: null,
  lost: false,
  onTick: null,
  isPressed: false,
  isComposing: false,
  isOutdated: false,
  drawn: { minute: 0, at: 0 },

  // The daemon's clock in minutes, which may be a rehearsal's. A saved plan is shown as of its start, unless it is under way.
  now() {
    if (this.pulse) return (this.pulse.now + ((performance.now() - this.pulse.at) / 1000) * this.pulse.speed) / 60;
    const [made, real] = [minuteOf(this.model.plan.planned_at), Date.now() / 60000];
    return made < real && this.model.trips.some((trip) => trip.back > real) ? real : made;
  },

  set(changes) {
    Object.assign(this, changes);
    draw();
  },
};

function remembered(key, value) {
  try {
    return value ? localStorage.setItem(key, value) : localStorage.getItem(key);
  } catch {
    return null; // Storage may be switched off.
  }
}

function route() {
  const [, view, truck = ""] = location.hash.split("/");
  try {
    return { view: Object.hasOwn(VIEWS, view) ? view : "wall", truck: decodeURIComponent(truck) };
  } catch {
    return { view: "drivers", truck: "" };
  }
}

function drawHeader() {
  const { model } = board;
  const tab = (view) => h("a", { href: `#/${view}`, ariaCurrent: view === route().view ? "page" : null }, say(view));
  const switchLanguage = () => {
    remembered("language", board.chinese ? "en" : "zh");
    board.set({ chinese: !board.chinese });
  };
  document.documentElement.lang = board.chinese ? "zh-CN" : "en";
  document.title = model ? `${model.yard.id} · drayd` : "drayd";
  element("top").replaceChildren(
    h("b.yard", {}, model?.yard.id ?? "drayd"),
    h("nav", {}, Object.keys(VIEWS).map(tab)),
    h("a.badge", { href: "#/wall", hidden: !model?.alerts.length }, `${say("alerts")}: ${model?.alerts.length}`),
    h("span", { id: "revision" }, model && say("revision", { number: model.plan.revision })),
    h("span", { id: "state" }),
    h("button", { id: "language", onclick: switchLanguage }, say("otherLanguage")),
    h("time", { id: "clock" }),
  );
}

// Drawing afresh keeps what the reader was doing: the scroll positions, the focus and the caret.
function drawView() {
  const scrolled = [...document.querySelectorAll(".scroll[id]")].map(({ id, scrollLeft, scrollTop }) => ({ id, scrollLeft, scrollTop }));
  const { id, selectionStart, selectionEnd } = document.activeElement ?? {};
  const { view, truck } = route();
  Object.assign(board, { onTick: null, isComposing: false });
  board.drawn = { minute: Math.floor(board.now()), at: performance.now() };
  document.body.dataset.view = view;
  element("view").replaceChildren(VIEWS[view](truck));
  for (const { id: scroller, ...position } of scrolled) Object.assign(element(scroller) ?? {}, position);
  if (id) element(id)?.focus({ preventScroll: true });
  if (id === "search") element(id)?.setSelectionRange(selectionStart, selectionEnd);
}

// Drawing afresh would swallow a click, break off a word in an input method, or close an open list.
function isInUse() {
  return board.isPressed || board.isComposing || (CSS.supports("selector(:open)") && Boolean(document.querySelector("select:open")));
}

function draw() {
  board.isOutdated = false;
  drawHeader();
  if (board.model) drawView();
  tick();
}

function tick() {
  const { model, pulse } = board;
  const trouble = board.lost ? "lost" : !model ? "connecting" : pulse && !pulse.broker && "brokerLost";
  Object.assign(element("trouble"), { hidden: !trouble, textContent: trouble ? say(trouble) : "" });
  Object.assign(element("state"), { className: trouble ? "bad" : "good", textContent: say(board.isSaved ? "saved" : trouble ? "offline" : "live") });
  if (!model) return;
  if (board.isOutdated && !isInUse()) return draw();
  const now = board.now();
  const isBusy = isInUse() || (!model.isQueue && (board.onTick || ["SELECT", "INPUT"].includes(document.activeElement?.tagName)));
  if (!isBusy && Math.floor(now) !== board.drawn.minute && performance.now() > board.drawn.at + REDRAW_MS) drawView();
  board.onTick?.(now);
  const shown = isBusy || board.onTick ? now : board.drawn.minute; // On a fast clock too, it agrees with the countdowns.
  element("clock").replaceChildren(h("small", {}, dayName(model.local(shown).slice(0, 10))), model.clock(shown));
}

// A connection that falls silent counts as lost: the daemon sends a pulse every second.
function connect() {
  const source = new EventSource("api/events");
  let topics = {};
  let watchdog;
  const giveUp = () => {
    clearTimeout(watchdog);
    source.close();
    board.lost = true;
    tick();
    setTimeout(connect, RETRY_MS);
  };
  const heard = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(giveUp, SILENCE_MS);
  };
  heard();
  source.onerror = giveUp;
  source.addEventListener("pulse", (event) => {
    heard();
    board.pulse = { ...JSON.parse(event.data), at: performance.now() };
  });
  source.addEventListener("topics", (event) => {
    heard();
    topics = Object.fromEntries(Object.entries(JSON.parse(event.data)).map(([topic, payload]) => [topic, payload ?? topics[topic]]));
    if (!topics.plan) return;
    Object.assign(board, { model: new Model(topics), lost: false, isOutdated: true });
    tick();
  });
}

// A press holds the page only briefly, since its end may never be seen.
let release;
function press(forMs) {
  board.isPressed = true;
  clearTimeout(release);
  release = setTimeout(() => (board.isPressed = false), forMs);
}

addEventListener("pointerdown", () => press(LONGEST_PRESS_MS));
addEventListener("pointerup", () => press(0));
addEventListener("compositionstart", () => (board.isComposing = true), true);
addEventListener("compositionend", () => (board.isComposing = false), true);
addEventListener("hashchange", draw);
setInterval(tick, 200);
if (snapshot) board.model = new Model(JSON.parse(snapshot));
else connect();
draw();
