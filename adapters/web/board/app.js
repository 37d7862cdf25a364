// The board's state, its connection, and which view is shown.

const VIEWS = { wall: wallView, timeline: timelineView, overview: overviewView, drivers: driversView, links: linksView };
const TABS = ["wall", "timeline", "overview", "drivers"];
const SILENCE_MS = 5000;
const RETRY_MS = 1000;
const REDRAW_MS = 900;
const LONGEST_GUESS_MS = 2500;
const LONGEST_PRESS_MS = 1000;

const element = (id) => document.getElementById(id);
const snapshot = element("snapshot").textContent;

const board = {
  model: null,
  isSaved: Boolean(snapshot),
  isPhone: !snapshot && location.pathname.endsWith("/driver"),
  me: null,
  key: remembered(ownKey("key")),
  links: null,
  presses: [],
  moving: null,
  showsSeen: false,
  chinese: (new URLSearchParams(location.search).get("lang") ?? remembered("language") ?? navigator.language).startsWith("zh"),
  day: null,
  search: "",
  terminal: "",
  zoom: 1,
  pointed: null,
  pulse: null,
  shown: { pulsed: 0, minute: 0 },
  lost: false,
  onTick: null,
  isPressed: false,
  isComposing: false,
  isOutdated: false,
  drawn: { minute: 0, at: 0 },

  // The daemon's clock in minutes, which may be a rehearsal's. A saved plan is shown as of its start, unless it is under way.
  now() {
    if (this.pulse?.is_patient) return this.demoNow();
    if (this.pulse) return (this.pulse.now + ((Date.now() - this.pulse.at) / 1000) * this.pulse.speed) / 60;
    const [made, real] = [minuteOf(this.model.plan.planned_at), Date.now() / 60000];
    return made < real && this.model.trips.some((trip) => trip.back > real) ? real : made;
  },

  // The demo's clock stands still during a solve. A board that has run ahead waits for it, and does not jump back.
  // It does go back for a person who is about to act, and for a demo that has begun anew.
  demoNow() {
    const { now, at, speed, is_slowed } = this.pulse;
    const guess = (now + (Math.min(Date.now() - at, LONGEST_GUESS_MS) / 1000) * speed) / 60;
    const mayGoBack = is_slowed || now < this.shown.pulsed;
    this.shown = { pulsed: now, minute: mayGoBack ? guess : Math.max(guess, this.shown.minute) };
    return this.shown.minute;
  },

  set(changes) {
    Object.assign(this, changes);
    draw();
  },
};

function route() {
  if (board.isPhone) return { view: "phone" };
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
  document.body.classList.toggle("acting", canAct());
  Object.assign(element("find"), { placeholder: say("find"), ariaLabel: say("find") });
  const who = canAct()
    ? h("button", { id: "who", onclick: () => openDialog(board.me.dispatcher, buttons(action("signOut", signOut))) }, board.me.dispatcher)
    : board.me && h("button", { id: "who", onclick: signIn }, say(board.me.has_dispatchers || !board.me.reads ? "signIn" : "readOnly"));
  refill("tabs", h(board.isPhone || route().truck || route().view === "links" ? "b.yard" : "h1.yard", {}, model?.yard.id ?? "drayd"), !board.isPhone && h("nav", {}, TABS.map(tab)));
  refill(
    "status",
    h("a.badge", { href: "#/wall", hidden: !model?.alerts.length }, `${say("alerts")}: ${model?.alerts.length}`),
    h("span", { id: "revision" }, model && say("revision", { number: model.plan.revision })),
    h("span", { id: "state" }),
    who,
    h("button", { id: "language", onclick: switchLanguage }, say("otherLanguage")),
    h("time", { id: "clock" }),
  );
  refill("bar", ...(model && canAct() ? deskBar() : []));
}

// Drawing afresh keeps what the reader was doing: the scroll positions, the focus and the caret.
// A control without an id is known again by its words, and by its place among those with the same.
function refill(id, ...children) {
  const [part, focused] = [element(id), document.activeElement];
  const hadFocus = part !== focused && part.contains(focused);
  const words = hadFocus && !focused.id && focused.textContent;
  const twins = () => (words ? [...part.querySelectorAll("a, button")].filter((one) => one.textContent === words) : []);
  const [place, { selectionStart, selectionEnd }] = [twins().indexOf(focused), focused];
  const scrolled = [...part.querySelectorAll(".scroll[id]")].map(({ id, scrollLeft, scrollTop }) => ({ id, scrollLeft, scrollTop }));
  part.replaceChildren(...children.filter(Boolean));
  for (const { id: scroller, ...position } of scrolled) Object.assign(element(scroller) ?? {}, position);
  if (id === "view") board.onTick?.(board.now());
  if (hadFocus) (focused.id ? element(focused.id) : twins()[place])?.focus({ preventScroll: true });
  if (hadFocus && focused.id === "search") element("search")?.setSelectionRange(selectionStart, selectionEnd);
}

function drawView() {
  const { view, truck } = route();
  Object.assign(board, { onTick: null, isComposing: false, moving: null });
  board.drawn = { minute: Math.floor(board.now()), at: performance.now() };
  document.body.dataset.view = view;
  refill("view", board.isPhone ? phoneView() : VIEWS[view](truck));
}

// Drawing afresh would swallow a click, break off a drag or a word in an input method, or close an open list.
function isInUse() {
  return board.isPressed || board.moving || board.isComposing || (CSS.supports("selector(:open)") && Boolean(document.querySelector("main select:open")));
}

function draw() {
  board.isOutdated = false;
  drawHeader();
  if (board.model) drawView();
  tick();
}

function troubleNow() {
  if (board.isPhone) return phone.isRevoked ? "linkRevoked" : board.lost ? "noSignal" : !board.model && "connecting";
  if (board.me?.reads === false) return "signInNote";
  return board.lost ? "lost" : !board.model ? "connecting" : board.pulse && !board.pulse.broker && "brokerLost";
}

function clockState() {
  const { pulse } = board;
  if (pulse?.is_patient) return pulse.is_slowed ? "slowed" : "live";
  return pulse?.speed === 0 ? "clockHeld" : "live";
}

function tick() {
  const [{ model }, trouble] = [board, troubleNow()];
  const text = trouble ? say(trouble) : "";
  if (element("trouble").textContent !== text) Object.assign(element("trouble"), { hidden: !trouble, textContent: text });
  Object.assign(element("state"), { className: trouble ? "bad" : "good", textContent: say(board.isSaved ? "saved" : trouble ? "offline" : clockState()) });
  if (board.moving || element("dialog").open || !element("found").hidden) askForTime();
  if (!model) return;
  if (board.isOutdated && !isInUse()) return draw();
  const now = board.now();
  const isBusy = isInUse() || (!model.isQueue && (board.onTick || document.activeElement?.matches("main :is(select, input)")));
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
  askWhoIAm();
  source.onerror = giveUp;
  source.addEventListener("pulse", (event) => {
    heard();
    board.pulse = { ...JSON.parse(event.data), at: Date.now() };
  });
  source.addEventListener("topics", (event) => {
    heard();
    topics = Object.fromEntries(Object.entries(JSON.parse(event.data)).map(([topic, payload]) => [topic, payload ?? topics[topic]]));
    if (!topics.plan) return;
    Object.assign(board, { model: new Model(topics), lost: false, isOutdated: true });
    tick();
  });
}

// The demo's clock slows down for someone who is busy on the board.
let askedAt = -Infinity;
function askForTime() {
  if (!board.pulse?.is_patient || !canAct() || document.hidden || performance.now() < askedAt + RETRY_MS) return;
  askedAt = performance.now();
  request("wait", {});
}

// A press holds the page only briefly, since its end may never be seen.
let release;
function press(forMs) {
  board.isPressed = true;
  clearTimeout(release);
  release = setTimeout(() => (board.isPressed = false), forMs);
}

addEventListener("pointerdown", () => press(LONGEST_PRESS_MS));
for (const kind of ["pointerdown", "keydown"]) addEventListener(kind, askForTime);
addEventListener("pointerup", () => press(0));
addEventListener("compositionstart", () => (board.isComposing = true), true);
addEventListener("compositionend", () => (board.isComposing = false), true);
addEventListener("hashchange", () => board.set({ links: null }));
element("dialog").onclose = ({ target: dialog }) => {
  if (dialog.open) return;
  dialog.replaceChildren();
  if (document.activeElement === document.body) element(`bar-${board.pointed}`)?.focus({ preventScroll: true }); // It was drawn afresh.
};
setInterval(tick, 200);
if (snapshot) board.model = new Model(JSON.parse(snapshot));
else if (board.isPhone) startPhone();
else connect();
startSearch();
takeDroppedSheets();
draw();
