// Each truck's link as a QR code, to print or to revoke.

async function changeLinks(change) {
  const answer = await request("links", { ...change, base: location.href.split(/[?#]/)[0] });
  if (answer.status === 200) board.set({ links: answer });
  else toast(answer.error);
}

function revokeLink(truck) {
  const revoke = () => changeLinks({ revoke: [truck] }).then(closeDialog);
  openDialog(`${say("revoke")} ${truck}`, h("p", {}, say("revokeNote")), h("footer", {}, action("cancel", closeDialog), action("revoke", revoke, "primary")));
}

function linksView() {
  if (!canAct()) return quiet("signInFirst");
  if (!board.links) {
    board.links = { links: [] };
    changeLinks({});
  }
  const { links, is_local: isLocal } = board.links;
  const made = new Map(links.map((link) => [link.truck, link]));
  const trucks = distinct([...board.model.trucks, ...made.keys()]);
  const missing = trucks.filter((truck) => !made.has(truck));
  const card = (truck) => {
    const link = made.get(truck);
    if (!link) return h(".code.none", {}, h("b", {}, truck), action("makeLink", () => changeLinks({ make: [truck] })));
    const open = h("a.button", { href: link.url, target: "_blank" }, say("open"));
    return h(".code", {}, h("b", {}, truck), h("img", { src: link.qr, alt: say("codeOf", { truck }) }), h("small", {}, board.model.yard.id), buttons(open, action("revoke", () => revokeLink(truck))));
  };
  return h(
    ".links",
    {},
    h(".tools", {}, h("h1", {}, say("driversLinks")), missing.length > 0 && action("makeAllLinks", () => changeLinks({ make: missing }), "primary"), made.size > 0 && action("print", () => print())),
    quiet("linksNote"),
    isLocal && h("p.notice", {}, say("linksAreLocal")),
    h(".codes", {}, trucks.map(card)),
  );
}
