// Building blocks. Children are always added as text or as elements, never parsed as markup.

function h(name, properties, ...children) {
  const [tag, ...classes] = name.split(".");
  const element = document.createElement(tag || "div");
  const { style = {}, is = {}, ...rest } = properties ?? {};
  element.className = [...classes.filter(Boolean), ...Object.keys(is).filter((key) => is[key])].join(" ");
  for (const [key, value] of Object.entries(style)) element.style.setProperty(key, value);
  Object.assign(element, rest);
  for (const child of children.flat(3)) if (child || child === 0) element.append(child);
  return element;
}

const percent = (share) => `${(100 * share).toFixed(3)}%`;
const figure = (value, digits = 0) => value.toLocaleString("en", { maximumFractionDigits: digits });

// The daemon writes each time with the yard's offset, so its digits are the yard's clock.
const hhmm = (iso) => iso.slice(11, 16);
const span = (start, end) => `${hhmm(start)}–${hhmm(end)}`;
const dayAndTime = (iso) => `${dayName(iso.slice(0, 10))} ${hhmm(iso)}`;
const timeOn = (iso, now) => (iso.startsWith(board.model.local(now).slice(0, 10)) ? hhmm : dayAndTime)(iso);

function dayName(day) {
  const options = { weekday: "short", day: "numeric", month: "short", timeZone: "UTC" };
  return new Date(`${day}T00:00Z`).toLocaleDateString(board.chinese ? "zh-CN" : "en-GB", options).replace(",", "");
}

function duration(exactMinutes) {
  const total = Math.ceil(exactMinutes);
  const [days, hours, minutes] = [Math.floor(total / 1440), Math.floor(total / 60) % 24, total % 60];
  if (days) return say("inDays", { days, hours });
  return hours ? say("inHours", { hours, minutes: String(minutes).padStart(2, "0") }) : say("inMinutes", { minutes });
}

const roundDuration = (minutes) => (minutes % 60 ? duration(minutes) : say("wholeHours", { hours: minutes / 60 }));

function chip(terminal) {
  const { name, colour } = board.model.terminal(terminal);
  return h("span.chip", { style: { "--colour": colour }, title: name }, name);
}

const panel = (name, title, ...children) => h(`section.panel.${name}`, {}, h("h2", {}, title), children);
const scroller = (id, ...children) => h(".scroll", { id, tabIndex: 0 }, children);
const pinMark = (run) => run.pinned && h("small.stage", {}, say("pinned"));
const quiet = (key) => h("p.quiet", {}, say(key));
const labelled = (key, text) => h("span", {}, h("small", {}, say(key)), " ", text);
const tile = (label, value, note, is) => h(".tile", { is }, h("span", {}, label), h("b", {}, value), h("small", {}, note));
const legend = (keys) => h(".legend", {}, keys.map((key) => h("span", {}, h(`i.${key}`), say(key))));
const driverLink = (truck, ...more) => h("a", { href: `#/drivers/${encodeURIComponent(truck)}`, title: truck }, truck, more);

// One bar of parts, from {class: amount}.
function stack(parts, total) {
  const part = ([key, amount]) =>
    amount > 0 && h(`i.${key}`, { style: { width: percent(amount / total) }, title: `${say(key)}: ${figure(amount)}` });
  return h(".stack", {}, Object.entries(parts).map(part));
}

// Hours along a period of minutes, for the timeline and the slots.
function scale(from, to, everyHours) {
  const place = (start, end) => ({ left: percent((start - from) / (to - from)), width: percent((end - start) / (to - from)) });
  const marks = [];
  for (let minute = from; minute < to; minute += 60 * everyHours) {
    marks.push(h("span", { style: place(minute, Math.min(to, minute + 60 * everyHours)) }, board.model.clock(minute)));
  }
  return { place, axis: h(".axis", {}, marks), share: (minute) => Math.min(1, Math.max(0, (minute - from) / (to - from))) };
}

function dayPicker(chosen = board.model.chosenDay()) {
  const { model } = board;
  const onchange = (event) => board.set({ day: event.target.value });
  const options = model.days.map((day) => h("option", { value: day, selected: day === chosen }, dayName(day)));
  return h("select", { id: "day", ariaLabel: say("day"), onchange }, options);
}

function searchBox() {
  const oninput = (event) => event.isComposing || board.set({ search: event.target.value });
  const box = h("input", { id: "search", type: "search", value: board.search, oninput });
  box.addEventListener("compositionend", oninput);
  return Object.assign(box, { placeholder: say("search"), ariaLabel: say("search") });
}

function matchesSearch(trip) {
  const text = [trip.truck, trip.id, trip.vessel, trip.voyage, trip.container, trip.run, ...lotMarks(trip)].join(" ").toLowerCase();
  return text.includes(board.search.trim().toLowerCase());
}
