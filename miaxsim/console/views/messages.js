// A list of FIX messages, and one of them decoded.

import { h, patch } from "../dom.js";
import { choosable, clock, dim, empty, panel, table, tag } from "../parts.js";

const WAYS = { received: "→ in", sent: "← out" };
// The tags that say most about a message, in the order in which they read best.
const GIST = [11, 150, 54, 38, 55, 44, 32, 31, 112, 7, 16, 36, 108, 141, 43, 58];

const keyOf = ({ time, kind, text }) => `${time} ${kind} ${text}`;

function gist({ fields, text }) {
  if (!fields.length) return dim(text);
  const told = GIST.map((tag) => fields.find((field) => field.tag === tag)).filter(Boolean);
  return told.map(({ name, value, meaning }) => [dim(`${name} `), `${meaning || value}  `]);
}

const COLUMNS = [
  ["Time", (m) => clock(m.time), "dim"],
  ["Way", (m) => (WAYS[m.kind] ? h(`span.${m.kind}`, WAYS[m.kind]) : tag(m.kind))],
  ["No.", (m) => m.number, "number"],
  ["Type", (m) => m.name],
  ["", gist, "wide gist"],
];
const FIELDS = [
  ["Tag", (f) => f.tag, "number dim"],
  ["Name", (f) => f.name],
  ["Value", (f) => [h("span.code", f.value), " ", dim(f.meaning)], "wide wraps"],
];

export function messageLog(title) {
  const [list, detail] = [panel(title), panel("Decoded")];
  let [chosen, last, subject] = [null, [[]], null];

  /** Show the newest first. A chosen message stays decoded after it has left the list. */
  function show(messages, whenEmpty, about = null) {
    if (about !== subject) [chosen, subject] = [null, about];
    last = [messages, whenEmpty, about];
    const decoded = chosen ?? messages.at(-1);
    const choose = (message) =>
      choosable(keyOf(message) === keyOf(decoded), () => {
        chosen = chosen && keyOf(chosen) === keyOf(message) ? null : message;
        show(...last);
      });
    patch(list.body, table(COLUMNS, messages.toReversed(), whenEmpty, choose));
    patch(detail.note, decoded && [h("b", decoded.name), dim(chosen ? "chosen" : "the latest")]);
    patch(
      detail.body,
      decoded ? h("p.raw", decoded.text) : empty("Choose a message to see its fields."),
      decoded?.fields.length > 0 && table(FIELDS, decoded.fields),
    );
  }

  return { list: list.element, note: list.note, detail: detail.element, show };
}
