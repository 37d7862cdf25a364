// The search in the header. It reaches any truck, vessel or container from every view.

const FOUND_OF_A_KIND = 8;

const plain = (text) => text.normalize("NFKC").toLowerCase().replace(/[\s-]/g, "");

function foundIn(model, wanted) {
  const has = (...texts) => plain(texts.join(" ")).includes(wanted);
  const now = board.now();
  const truck = (name) => found("truck", name, model.down.has(name) && say("reportDown"), () => openTruck(name));
  const call = (one) => found("vessel", callTitle(one), chip(one.terminal), () => openCall(one));
  const trip = (one) => found("box", one.container ?? one.id, `${one.truck} · ${one.firm ? "" : "≈ "}${timeOn(one.load_at, now)} · ${say(stageOf(one, now))}`, () => openTrip(one.id));
  return [
    ...model.trucks.filter((name) => has(name)).slice(0, FOUND_OF_A_KIND).map(truck),
    ...model.plan.calls.filter((one) => has(one.vessel, one.voyage, one.lot, one.customer)).slice(0, FOUND_OF_A_KIND).map(call),
    ...model.trips.filter((one) => has(one.container) || has(one.id)).slice(0, FOUND_OF_A_KIND).map(trip),
  ];
}

function found(kind, name, note, open) {
  const onclick = () => {
    endSearch();
    open();
  };
  return h("button", { type: "button", onclick }, h("small", {}, say(kind)), h("b", {}, name), h("span", {}, note));
}

// Only the daemon knows the numbers of containers that are on no trip.
async function search() {
  const [{ model }, list] = [board, element("found")];
  const wanted = plain(element("find").value);
  list.hidden = !wanted || !model;
  if (list.hidden) return;
  list.replaceChildren(...foundIn(model, wanted));
  const { containers = [] } = board.isSaved || wanted.length < 3 ? {} : await request(`containers?${new URLSearchParams({ like: wanted })}`);
  if (wanted !== plain(element("find").value)) return;
  const waiting = containers.slice(0, FOUND_OF_A_KIND).map((one) => found("box", one.container, `${one.vessel} · ${say("onNoTrip")}`, () => openCall(one)));
  const all = [...foundIn(model, wanted), ...waiting];
  if (waiting.length || !all.length) list.replaceChildren(...(all.length ? all : [quiet("nothingFound")]));
}

function endSearch() {
  element("find").value = "";
  element("found").hidden = true;
}

function startSearch() {
  const [box, finder] = [element("find"), element("finder")];
  box.oninput = box.onfocus = search;
  finder.onkeydown = (event) => {
    const stops = [box, ...element("found").querySelectorAll("button")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step) stops[stops.indexOf(event.target) + step]?.focus();
    else if (event.key === "Enter" && event.target === box && box.value) stops[1]?.click();
    else if (event.key === "Escape") endSearch();
    else return;
    event.preventDefault();
  };
  addEventListener("click", ({ target }) => finder.contains(target) || (element("found").hidden = true));
  addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target.matches("input, textarea, select") || element("dialog").open) return;
    event.preventDefault();
    box.focus();
  });
}
