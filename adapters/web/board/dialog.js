// The one dialog, and the fields of its forms. It lies outside the views, so a new plan never disturbs what is typed.

const TOAST_MS = 8000;

const action = (key, onclick, kind = "") => h(`button.${kind}`, { type: "button", onclick }, say(key));
const buttons = (...children) => h(".buttons", {}, children);

function openDialog(title, ...children) {
  const dialog = element("dialog");
  const close = h("button.close", { type: "button", ariaLabel: say("close"), onclick: closeDialog }, "✕");
  dialog.replaceChildren(h("h2", { id: "dialog-title" }, title), ...children.flat().filter(Boolean), close);
  element("toast").replaceChildren();
  if (!dialog.open) dialog.showModal();
  const first = dialog.querySelector("[autofocus]") ?? [...dialog.querySelectorAll("input, select, button:enabled")].find((one) => !one.closest("details"));
  first.focus();
  if (first.type === "number") first.select();
}

const closeDialog = () => element("dialog").close();

let toastEnds;
function toast(...children) {
  element("toast").replaceChildren(h("", {}, children));
  clearTimeout(toastEnds);
  toastEnds = setTimeout(() => element("toast").replaceChildren(), TOAST_MS);
}

const labelFor = (key, control) => h("label.field", {}, h("span", {}, say(key)), control);
const field = (name, key, properties) => labelFor(key, h("input", { name, autocomplete: "off", ...properties }));
const countField = (name, key, value, more) => field(name, key, { type: "number", min: 0, required: true, value, ...more });
const timeField = (name, key, value, more) => field(name, key, { type: "datetime-local", required: true, value: value?.slice(0, 16) ?? "", ...more });

// `options` are pairs of a value and its text.
function choiceField(name, key, options, chosen) {
  return labelFor(key, h("select", { name }, options.map(([value, text]) => h("option", { value, selected: value === chosen }, text))));
}

const worded = (...keys) => keys.map((key) => [key, say(key)]);
const terminalChoices = () => board.model.yard.terminals.map(({ id, name }) => [id, name === id ? id : `${id} ${name}`]);
const terminalField = (chosen) => choiceField("terminal", "terminal", terminalChoices(), chosen);
const truckField = (chosen) => choiceField("truck", "truck", board.model.trucks.map((truck) => [truck, truck]), chosen);
const priorityField = (chosen) => choiceField("priority", "priority", [0, 1, 2, 3].map((level) => [level, say(`priority${level}`)]), chosen);

const tickBox = (name, value, checked, text = value) => h("label.tick", {}, h("input", { type: "checkbox", name, value, checked }), text);

// What a button does that fills in a field.
function fillIn(name, value) {
  return ({ target: { form } }) => {
    form.elements[name].value = value;
    form.dispatchEvent(new Event("input"));
  };
}

function inMinutes(name, from, choices) {
  return buttons(choices.map((minutes) => h("button", { type: "button", onclick: fillIn(name, board.model.local(from + minutes)) }, `+${roundDuration(minutes)}`)));
}

// A form's values by name. Blank ones are left out, and numbers are numbers.
function valuesOf(form) {
  const filledIn = [...form.elements].filter((one) => one.name && one.value.trim() && (one.type !== "checkbox" || one.checked));
  return Object.fromEntries(filledIn.map((one) => [one.name, one.type === "number" ? Number(one.value) : one.value.trim()]));
}

const listIn = (text = "") => text.split(/[,;\n，；、]+/).map((one) => one.trim()).filter(Boolean);
