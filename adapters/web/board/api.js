// Requests to the daemon. Whatever writes carries a key in a header, which no other site's page can read or send.

const ANSWER_MS = 60000;

function remembered(key, value) {
  try {
    if (value === undefined) return localStorage.getItem(key);
    return value === null ? localStorage.removeItem(key) : localStorage.setItem(key, value);
  } catch {
    return null; // Storage may be switched off.
  }
}

// Yards behind one proxy share an origin.
const ownKey = (name) => `${name} ${location.pathname}`;

// `crypto.randomUUID` needs HTTPS.
const freshId = () => [...crypto.getRandomValues(new Uint8Array(12))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

// Never throws. The status is 0 if nobody answered, and whatever failed has an `error`.
async function request(route, body, { key = board.key, waitMs = ANSWER_MS } = {}) {
  try {
    const response = await fetch(`api/${route}`, {
      method: body ? "POST" : "GET",
      body: body instanceof ArrayBuffer ? body : body && JSON.stringify(body),
      headers: key ? { Authorization: `Bearer ${key}` } : {},
      signal: AbortSignal.timeout(waitMs),
    });
    const answer = await response.json().catch(() => ({ error: response.statusText || String(response.status) }));
    const known = WORDS[`refused${response.status}`] && board.chinese;
    return { ...answer, ...(known && { error: say(`refused${response.status}`) }), status: response.status };
  } catch {
    return { status: 0, error: say("noAnswer") };
  }
}

const canAct = () => Boolean(board.me?.dispatcher);

// An answer from before signing in may arrive after the one that followed it.
const asking = { asked: 0, answered: 0 };
async function askWhoIAm() {
  const turn = ++asking.asked;
  const me = await request("session");
  if (me.status !== 200 || turn < asking.answered) return;
  asking.answered = turn;
  const mustSignIn = !me.reads && board.me?.reads !== false;
  Object.assign(board, { key: me.key ?? board.key });
  if (JSON.stringify(me) !== JSON.stringify(board.me)) board.set({ me });
  if (mustSignIn) signIn();
}

async function signOut() {
  await request("session/end", {});
  remembered(ownKey("key"), null);
  location.reload();
}

function signIn() {
  if (board.me.reads && !board.me.has_dispatchers) {
    const example = h("pre", {}, '[http.dispatchers]\n"morning shift" = "<token>"');
    return openDialog(say("readOnly"), h("p", {}, say("howToTurnOn")), example, h("p", {}, say("thenReload")));
  }
  const problem = h("p.bad", { role: "alert" });
  const onsubmit = async (event) => {
    event.preventDefault();
    const answer = await request("session", { token: event.target.elements.token.value.trim() });
    if (answer.status !== 200) return (problem.textContent = answer.status === 401 ? say("wrongToken") : answer.error);
    remembered(ownKey("key"), (board.key = answer.key ?? null));
    closeDialog();
    await askWhoIAm();
  };
  const token = field("token", "token", { type: "password", required: true, autofocus: true, autocomplete: "current-password" });
  openDialog(say("signIn"), h("form", { onsubmit }, h("p.quiet", {}, say("signInNote")), token, problem, h("footer", {}, h("button.primary", {}, say("signIn")))));
}
