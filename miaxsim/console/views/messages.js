// A list of a member's messages, and one of them decoded.

import { find } from "../api.js";
import { h, patch } from "../dom.js";
import { choosable, dim, empty, pages, panel, table, tag, wallClock } from "../parts.js";

// What happened on the wire: its words, its tone, and more about it
const WAYS = {
  garbled: ["→ garbled", "bad", "What came was not a FIX message"],
  lost: ["→ lost", "warn", "A fault treated it as never received"],
  withheld: ["not sent", "warn", "It took its number, and is kept for a resend or a replay"],
  replayed: ["← extra", "warn", "Sent without taking a number: a duplicate, or a refusal"],
  spoilt: ["← bad checksum", "bad", "A fault spoilt it. A resend gives it whole"],
  resent: ["← resent", "warn", "The messages with these numbers were asked for"],
  connected: ["connected"],
  disconnected: ["disconnected", "bad"],
};
const PAGE = 50;
const FURTHEST_BACK = 2000;

const FIX = {
  // The tags that say most about a message, in the order in which they read best.
  gist: [150, 11, 54, 38, 55, 44, 32, 31, 112, 7, 16, 36, 108, 141, 43, 58],
  key: (field) => field.tag,
  first: ["Tag", (field) => field.tag, "number dim"],
};

const keyOf = ({ time, kind, text }) => `${time} ${kind} ${text}`;

function gist({ fields, text }, shape) {
  if (!fields.length) return dim(text);
  const told = shape.gist.map((key) => fields.find((f) => shape.key(f) === key)).filter(Boolean);
  return told.map(({ name, value, meaning }) => [dim(`${name} `), `${meaning || value}  `]);
}

function way({ kind }) {
  if (!(kind in WAYS)) return h(`span.${kind}`, kind === "sent" ? "← out" : "→ in");
  const [words, tone, title] = WAYS[kind];
  return h("span", { title }, tag(words, tone));
}

const COLUMNS = [
  ["Time", (m) => wallClock(m.time), "dim"],
  ["Way", way],
  ["No.", (m) => m.number, "number"],
  ["Type", (m) => m.name],
];
const FIELDS = [
  ["Name", (f) => f.name],
  ["Value", (f) => [h("span.code", f.value), " ", dim(f.meaning)], "wraps fills"],
];

export function messageLog(title, shape = FIX) {
  const columns = [...COLUMNS, ["", (message) => gist(message, shape), "gist"]];
  const [list, detail, paged] = [panel(title), panel("Decoded"), pages("messages", PAGE)];
  let [chosen, last, subject] = [null, [[]], null];

  /** It gives the newest first. */
  async function load(path, query) {
    const offset = Math.min(paged.query().offset, FURTHEST_BACK);
    const messages = await find(path, { ...query, ...paged.query(), offset });
    return messages.missing ? [] : messages.toReversed();
  }

  /** A chosen message stays decoded after it has left the list. */
  function show(messages, whenEmpty, about) {
    if (about !== subject) [chosen, subject] = [null, about];
    last = [messages, whenEmpty, about];
    const decoded = chosen ?? messages.find(({ fields }) => fields.length) ?? messages[0];
    const choose = (message) =>
      choosable(keyOf(message), keyOf(message) === keyOf(decoded), () => {
        chosen = chosen && keyOf(chosen) === keyOf(message) ? null : message;
        show(...last);
      });
    const rows = paged.rows(messages);
    const isFurthest = paged.query().offset >= FURTHEST_BACK;
    const rest = isFurthest && "miaxsim log has those before these";
    patch(list.note, h("b", about), rest, paged.links(isFurthest ? rows : messages));
    patch(list.body, table(columns, rows, whenEmpty, choose));
    patch(detail.note, decoded && [h("b", decoded.name), dim(chosen ? "chosen" : "the latest")]);
    patch(
      detail.body,
      decoded?.fields.length > 0 && table([shape.first, ...FIELDS], decoded.fields),
      decoded ? h("p.raw", decoded.text) : empty("Choose a message to see its fields."),
    );
  }

  return { list, detail, load, show };
}
