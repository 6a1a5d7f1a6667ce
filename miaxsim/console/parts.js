// The pieces that every view is made of.

import { h } from "./dom.js";
import { address } from "./route.js";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const TONES = {
  good: "trading regular open filled passed on",
  warn: "pre-open not-open wide leg-busy bid-not-firm offer-not-firm corrected withheld replayed",
  bad: "halted closed rejected failed busted garbled disconnected",
  live: "auction running",
};

export const clock = (time) => time?.slice(11, 23) ?? "";
export const count = (number) => number.toLocaleString("en-US");
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const dim = (...text) => h("span.dim", ...text);
export const side = (word) => h(`span.${word === "buy" ? "bid" : "offer"}`, word);
export const hint = (text) => h("p.hint", text);
export const empty = (...text) => h("p.empty", ...text);

export function day(date) {
  const [year, month, dayOfMonth] = date.split("-");
  return `${MONTHS[month - 1]} ${Number(dayOfMonth)} ’${year.slice(2)}`;
}

/** An instrument's name with short dates, and with no class or date said twice in a row. */
export function short(name) {
  let last = null;
  return name.replace(/(\w+) (\d{4}-\d\d-\d\d) /g, (_, symbol, date) => {
    const said = date === last ? "" : `${last ? "" : `${symbol} `}${day(date)} `;
    last = date;
    return said;
  });
}

/** The short name, for a cell that wraps: it may break between legs, and nowhere else. */
export function instrument(name) {
  return short(name)
    .split(/(?<=\d[CP]) /)
    .map((leg, index) => [index > 0 && " ", h("span.leg", leg)]);
}

export function tag(word, tone) {
  tone ??= Object.keys(TONES).find((name) => TONES[name].split(" ").includes(word));
  return h("span.tag", { class: tone }, word);
}

export function orderLink(id) {
  return id ? h("a", { href: address("order", { id }), title: "Its story" }, id) : dim("–");
}

export function instrumentLink(name, { product_id: series, strategy_id: strategy }) {
  const [, symbol, expiry] = name.match(/(\w+) (\d{4}-\d\d-\d\d)/) ?? [];
  if (!symbol || !(series || strategy)) return short(name);
  const href = address("market", { class: symbol, expiry, series, strategy });
  return h("a.plain", { href, title: name }, instrument(name));
}

/**
 * A table. A column is [heading, cell(row), class]; the class "number" aligns it right.
 * `rowAttributes(row)` may give a row a class or a click handler.
 */
export function table(columns, rows, whenEmpty, rowAttributes = () => ({})) {
  if (!rows.length) return empty(whenEmpty);
  const heading = ([name, , kind]) => h("th", { class: kind?.match(/number/)?.[0] }, name);
  const line = (row) =>
    h(
      "tr",
      rowAttributes(row),
      columns.map(([, cell, kind]) => h("td", { class: kind }, cell(row))),
    );
  return h("table", h("thead", h("tr", columns.map(heading))), h("tbody", rows.map(line)));
}

/** The attributes of a row or cell that can be chosen, by the mouse or by Enter. */
export function choosable(chosen, onclick) {
  return { class: chosen ? "choosable chosen" : "choosable", tabindex: 0, onclick };
}

/** A titled panel. Its `note` and `body` are for patching; `tools` are built once. */
export function panel(name, ...tools) {
  const [note, body] = [h("span.note"), h(".body")];
  const header = h("header", h("h2", name), note, tools);
  return Object.assign(h("section.panel", { "aria-label": name }, header, body), { note, body });
}

/** A panel whose body is built once. */
export function formPanel(name, ...content) {
  const element = panel(name);
  element.body.append(...content);
  return element;
}

export function facts(pairs) {
  const given = pairs.filter(([, value]) => value || value === 0);
  return h(
    "dl.facts",
    given.map(([name, value]) => h("", h("dt", name), h("dd", value))),
  );
}

export function tab(href, isChosen, ...label) {
  return h("a.tab", { href, "aria-current": isChosen && "true" }, label);
}
