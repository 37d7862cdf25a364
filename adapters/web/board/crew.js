// Under queue dispatch: whom to call in, and the times that trucks have taught the daemon.

const NOTABLE_FACTOR = 1.15;
const HOURS_SHOWN = 12;

const boxesAtRisk = (choice) => figure(choice.expected_lost, 2);

function crewTile(crew) {
  return tile(say("crew"), figure(crew.size), h("a.link", { href: "#/drivers" }, say("crewRisk", { boxes: boxesAtRisk(crew) })));
}

function crewPanel(crew) {
  const choice = (key, one) => h("span", { is: { chosen: key === "thisCrew" } }, h("small", {}, say(key), one && ` (${one.trucks})`), h("b", {}, one ? boxesAtRisk(one) : "–"));
  const group = ({ fleet, trucks }) => trucks.length > 0 && h(".group", {}, h("b", {}, `${fleet} (${trucks.length})`), h(".line", {}, trucks.map((truck) => driverLink(truck))));
  return panel(
    "crew",
    [say("whomToCall"), h("small", {}, dayName(crew.day))],
    h("", {}, crew.groups.map(group), canAct() && action("setCrew", () => setCrew(crew.day))),
    h(
      "",
      {},
      h("p", {}, say("expectedLost")),
      h(".choices", {}, choice("oneFewer", crew.one_fewer), choice("thisCrew", { ...crew, trucks: crew.size }), choice("oneMore", crew.one_more)),
      !(crew.one_fewer && crew.one_more) && h("p", {}, h("small", {}, say("notEstimated"))),
      h("p", {}, h("small", {}, board.chinese ? say("basis") : crew.basis)),
    ),
  );
}

function timesPanel() {
  const terminals = board.model.topics.times?.terminals ?? [];
  if (!terminals.length) return board.model.isQueue && panel("learned", say("learned"), quiet("nothingLearned"));
  const row = (one, what) => {
    const cell = (hour) => {
      const factor = hour[`${what}_factor`];
      const mark = factor >= NOTABLE_FACTOR ? "▲" : factor <= 1 / NOTABLE_FACTOR ? "▼" : "";
      const title = say("reports", { factor, count: hour[`${what}s`] });
      return h("td", { title, is: { slower: mark === "▲" } }, mark, Math.round(one[`${what}_min`] * factor));
    };
    const name = what === "stay" && h("th", { rowSpan: 2, scope: "rowgroup" }, chip(one.terminal));
    return h("tr", {}, name, h("th", { scope: "row" }, say(what)), h("td.quiet", {}, one[`${what}_min`]), one.hours.slice(0, HOURS_SHOWN).map(cell));
  };
  const hours = terminals[0].hours.slice(0, HOURS_SHOWN).map(({ hour }) => `${String(hour).padStart(2, "0")}:00`);
  const head = h("tr", {}, h("th", { colSpan: 2 }, say("terminal")), [say("configured"), ...hours].map((text) => h("th", {}, text)));
  const table = h("table", {}, h("thead", {}, head), terminals.map((one) => h("tbody", {}, row(one, "stay"), row(one, "drive"))));
  return panel("learned", say("learned"), h(".scroll", { id: "learned", tabIndex: 0 }, table), h("small", {}, say("learnedNote")));
}
