// Forms and buttons. They are built once and never patched, so no refresh disturbs typing.

import { h } from "./dom.js";
import { sentence } from "./parts.js";
import { refresh } from "./poll.js";
import { go, here } from "./route.js";

const TOAST_MS = { done: 5000, refused: 12000 };
const MOST_TOASTS = 3;

function toast(kind, ...content) {
  const toasts = document.getElementById("toasts");
  const note = h("p.toast", { class: kind, onclick: () => note.remove() }, content);
  toasts.append(note);
  if (toasts.children.length > MOST_TOASTS) toasts.firstChild.remove();
  setTimeout(() => note.remove(), TOAST_MS[kind]);
}

/** Run an action, say how it went, and show its effect at once. */
export async function act(action, control) {
  if (control?.ariaBusy) return;
  if (control) control.ariaBusy = "true";
  try {
    const outcome = await action();
    if (outcome) toast("done", outcome);
  } catch (error) {
    toast("refused", sentence(error.message));
  }
  if (control) control.ariaBusy = null;
  refresh();
}

/** The second click of a double click is none, unless the button is one that `repeats`. */
export function button(label, action, { repeats, ...attributes } = {}) {
  const onclick = ({ detail, currentTarget }) => {
    if (repeats || detail < 2) act(action, !repeats && currentTarget);
  };
  return h("button", { type: "button", onclick, ...attributes }, label);
}

const once = (event) => void (event.detail > 1 && event.preventDefault());

/** Ask before what cannot be undone. The `question` names its target, and `verb` is the yes. */
export function confirmed(question, consequence, verb) {
  const answer = (value, label) => h("button", { value, class: value, onclick: once }, label);
  const answers = h(".actions", answer("no", "Go back"), answer("yes", verb));
  const content = [h("p", h("b", question)), h("p.dim", consequence), answers];
  const dialog = h("dialog", { "aria-label": question }, h("form", { method: "dialog" }, content));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}

/** A question is about the market as it was when it was put. */
export const withdrawQuestion = () => document.querySelector("dialog")?.close("no");

export function input(label, name, value = "", attributes = {}) {
  const { span, ...rest } = attributes;
  const box = h("input", { name, value, autocomplete: "off", spellcheck: "false", ...rest });
  return h("label", { style: span && { gridColumn: `span ${span}` } }, h("span", label), box);
}

export function number(label, name, value = "", attributes = {}) {
  return input(label, name, value, { type: "number", min: "0", ...attributes });
}

export function select(label, name, choices) {
  const options = choices.map((choice) => h("option", choice));
  return h("label", h("span", label), h("select", { name, "aria-label": label }, options));
}

/**
 * A form. Each action is [label, run(values), title], and the first is what Enter does.
 * A field that is left blank has no value.
 */
export function form(fields, actions) {
  const buttons = actions.map(([label, , title]) => h("button", { title, onclick: once }, label));
  const element = h("form", fields, h(".actions", buttons));
  element.onkeydown = (event) =>
    void (event.repeat && event.key === "Enter" && event.preventDefault());
  element.onsubmit = (event) => {
    event.preventDefault();
    const values = {};
    for (const { name, type, value } of element.elements) {
      if (name && value.trim()) values[name] = type === "number" ? Number(value) : value.trim();
    }
    const index = Math.max(buttons.indexOf(event.submitter), 0);
    act(() => actions[index][1](values), buttons[index]);
  };
  return element;
}

/**
 * A form for a panel's header, whose fields are the address's. `fields` are labels by name, and
 * `kept` names the address's other parameters that outlast a new filter.
 */
export function filterBar(view, fields, kept = []) {
  const box = ([name, label]) =>
    h("input", { name, placeholder: label, "aria-label": label, autocomplete: "off" });
  const others = () => Object.fromEntries(kept.map((name) => [name, here().params[name]]));
  const apply = (values) => go(view, { ...values, ...others() });
  const element = form(Object.entries(fields).map(box), [["Filter", apply]]);
  element.className = "filter";
  const followed = {};
  /** A field changes only when its own part of the address does. */
  function follow(params) {
    for (const name of Object.keys(fields)) {
      const [was, now] = [followed[name] ?? "", params[name] ?? ""];
      if (now !== was) element.elements[name].value = followed[name] = now;
    }
  }
  return Object.assign(element, { follow });
}
