// Forms and buttons. They are built once and never patched, so no refresh disturbs typing.

import { h } from "./dom.js";
import { sentence } from "./parts.js";
import { refresh } from "./poll.js";

const TOAST_MS = { done: 5000, refused: 12000 };
const MOST_TOASTS = 3;
const CONFIRM_MS = 4000;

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

export function button(label, action, attributes = {}) {
  const onclick = (event) => act(action, event.currentTarget);
  return h("button", { type: "button", onclick, ...attributes }, label);
}

/** A button for what cannot be undone. It acts on the second click. */
export function carefulButton(label, action, title) {
  const element = h("button", { type: "button", title }, label);
  let timer = 0;
  const arm = (armed) => {
    clearTimeout(timer);
    element.classList.toggle("armed", armed);
    element.textContent = armed ? `${label}?` : label;
    if (armed) timer = setTimeout(arm, CONFIRM_MS, false);
  };
  element.onclick = () => {
    const confirmed = element.classList.contains("armed");
    arm(!confirmed);
    if (confirmed) act(action, element);
  };
  return element;
}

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
  const buttons = actions.map(([label, , title]) => h("button", { title }, label));
  const element = h("form", fields, h(".actions", buttons));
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
