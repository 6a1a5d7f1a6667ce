// A list of a member's messages, and one of them decoded.

import { h, patch } from "../dom.js";
import { choosable, clock, dim, empty, panel, table, tag } from "../parts.js";

const WAYS = { received: "→ in", sent: "← out" };
const FIX = {
  // The tags that say most about a message, in the order in which they read best.
  gist: [11, 150, 54, 38, 55, 44, 32, 31, 112, 7, 16, 36, 108, 141, 43, 58],
  key: (field) => field.tag,
  first: ["Tag", (field) => field.tag, "number dim"],
};

const keyOf = ({ time, kind, text }) => `${time} ${kind} ${text}`;

function gist({ fields, text }, shape) {
  if (!fields.length) return dim(text);
  const told = shape.gist.map((key) => fields.find((f) => shape.key(f) === key)).filter(Boolean);
  return told.map(({ name, value, meaning }) => [dim(`${name} `), `${meaning || value}  `]);
}

const COLUMNS = [
  ["Time", (m) => clock(m.time), "dim"],
  ["Way", (m) => (WAYS[m.kind] ? h(`span.${m.kind}`, WAYS[m.kind]) : tag(m.kind))],
  ["No.", (m) => m.number, "number"],
  ["Type", (m) => m.name],
];
const FIELDS = [
  ["Name", (f) => f.name],
  ["Value", (f) => [h("span.code", f.value), " ", dim(f.meaning)], "wide wraps"],
];

export function messageLog(title, shape = FIX) {
  const columns = [...COLUMNS, ["", (message) => gist(message, shape), "wide gist"]];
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
    patch(list.body, table(columns, messages.toReversed(), whenEmpty, choose));
    patch(detail.note, decoded && [h("b", decoded.name), dim(chosen ? "chosen" : "the latest")]);
    patch(
      detail.body,
      decoded ? h("p.raw", decoded.text) : empty("Choose a message to see its fields."),
      decoded?.fields.length > 0 && table([shape.first, ...FIELDS], decoded.fields),
    );
  }

  return { list, note: list.note, detail, show };
}
