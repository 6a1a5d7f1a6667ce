// The pieces that every view is made of.
import { h } from "./dom.js";
import { address, changed, here } from "./route.js";

const TONES = {
  good: "trading regular open filled passed on",
  warn: "pre-open not-open wide leg-busy bid-not-firm offer-not-firm corrected",
  bad: "halted closed rejected failed busted",
  live: "auction running",
};
const NEW_YORK = new Intl.DateTimeFormat("en-CA", { timeZone: "America/New_York" });

export const clock = (time) => time?.slice(11, 23) ?? "";
export const count = (number) => number.toLocaleString("en-US");
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const dim = (...text) => h("span.dim", ...text);
export const side = (word) => h(`span.${word === "buy" ? "bid" : "offer"}`, word);
export const hint = (...text) => h("p.hint", text);
export const empty = (...text) => h("p.empty", ...text);
export const gone = (why) => h("p.empty.gone", `${sentence(why).replace(/\.$/, "")}.`);

/** A time, after its date if that is not today. */
export const dated = (date, today, time) => [
  date !== today && [tag(date ?? "earlier", "warn"), " "],
  time,
];
export const wallClock = (time) => dated(time.slice(0, 10), NEW_YORK.format(), clock(time));

/** A strategy in the brief form, `XYZ 2035-01-19 +1 50C -1 55C`, which the API takes too. */
export function short(name) {
  const legs = [...name.matchAll(/([-+]\d+) (\w+) (\d{4}-\d\d-\d\d) (\S+)/g)];
  if (legs.map(([leg]) => leg).join(" ") !== name) return name; // a series, or it has stock
  const leg = ([, ratio, , expiry, strike], n) =>
    `${expiry === legs[n - 1]?.[3] ? "" : `${expiry} `}${ratio} ${strike}`;
  return `${legs[0][2]} ${legs.map(leg).join(" ")}`;
}

/** The short name, for a cell that wraps: it may break between legs, and after a date. */
export function instrument(name) {
  return short(name)
    .split(/(?<=\d[CP]|-\d\d-\d\d) /)
    .map((leg, index) => [index > 0 && " ", h("span.leg", leg)]);
}

/** Where a series or a strategy is shown, by its full name. One that has expired has no place. */
export function addressOf(name) {
  const [, symbol, expiry] = name.match(/(\w+) (\d{4}-\d\d-\d\d)/) ?? [];
  const kind = /^[-+]/.test(name) ? "strategy" : "series";
  return symbol ? address("market", { class: symbol, expiry, [kind]: short(name) }) : null;
}

export const instrumentLink = (name) => h("a.plain", { href: addressOf(name) }, instrument(name));

export function tag(word, tone) {
  tone ??= Object.keys(TONES).find((name) => TONES[name].split(" ").includes(word));
  return h("span.tag", { class: tone }, word);
}

export function orderLink(id) {
  return id ? h("a", { href: address("order", { id }), title: "Its story" }, id) : dim("–");
}

/**
 * A table. A column is [heading, cell(row), class], or false; "number" aligns it right, "words"
 * breaks at spaces, and "wraps" anywhere, for names of any length.
 * `rowAttributes(row)` may give a row a key, a class or a click handler.
 */
export function table(allColumns, rows, whenEmpty, rowAttributes = () => ({})) {
  if (!rows.length) return empty(whenEmpty);
  const columns = allColumns.filter(Boolean);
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
export function choosable(key, chosen, choose) {
  const onclick = ({ target }) => void (target.closest("a, button") || choose());
  return { key, class: chosen ? "choosable chosen" : "choosable", tabindex: 0, onclick };
}

/**
 * A list that comes `size` rows at a time. Its place is the address's `param`: an offset, or else
 * what `next(last row)` gives. Ask for `limit` rows, which is one more, to learn if any follow.
 */
export function pages(param, size, next = null) {
  const place = () => Math.max(Number.parseInt(here().params[param]), 0) || 0;
  const link = (to, label) => tab(changed({ [param]: to }), false, label);
  return {
    query: () => ({ limit: size + 1, [next ? "before" : "offset"]: place() }),
    rows: (rows) => rows.slice(0, size),
    links(rows) {
      const [at, isCut] = [place(), rows.length > size];
      if (!at && !isCut) return null;
      const shown = Math.min(rows.length, size);
      return h(
        "nav.pages",
        { "aria-label": "Pages" },
        dim(at && !next ? `From ${count(at + 1)}` : `${shown} ${at ? "earlier" : "shown"}`),
        at > 0 && link(0, "‹ First"),
        isCut && link(next ? next(rows[size - 1]) : at + size, "More ›"),
      );
    },
  };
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
  element.classList.add("tools");
  element.body.append(...content);
  return element;
}

/** A panel that shows one of its `parts` at a time. `offer(test)` keeps those that can be used. */
export function tabbedPanel(title, parts) {
  const names = Object.keys(parts);
  const tabs = names.map((name) =>
    h("button.tab", { onclick: () => turnTo((wanted = name)) }, name),
  );
  const element = formPanel(title, ...Object.values(parts));
  let wanted = null;
  function turnTo(chosen) {
    names.forEach((name, n) => {
      tabs[n].ariaCurrent = name === chosen ? "true" : null;
      parts[name].hidden = name !== chosen;
    });
  }
  function offer(isOffered) {
    names.forEach((name, n) => (tabs[n].hidden = !isOffered(name)));
    turnTo(wanted && isOffered(wanted) ? wanted : names.find(isOffered));
  }
  element.firstChild.append(h("nav.tabs", tabs));
  return Object.assign(element, { offer });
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
