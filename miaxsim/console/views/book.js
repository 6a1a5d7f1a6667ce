// A series' depth or a Strategy Book: offers above, bids below, the best of each in the middle.
import { find, segment } from "../api.js";
import { h, patch } from "../dom.js";
import { dim, facts, gone, instrument, orderLink, pages, panel, table, tag } from "../parts.js";
import { market, price } from "./chain.js";

const ORIGINS = { customer: "cust", professional: "pro", "away-mm": "away MM", mm: "MM" };
const paged = pages("depth", 50);

const booked = (i, kind) => (i.book_price === null ? dim("held") : price(i.book_price, kind));

function shown({ book_price: inBook, display_price: displayed }) {
  if (displayed === inBook) return price(displayed, "dim");
  const title = "It trades at its booked price";
  return h("span.differs", { title }, displayed ?? "hidden");
}

function columns(kind, largest, isStrategy) {
  const size = ({ leaves }) => [
    h("i.bar", { class: kind, style: { width: `${Math.ceil((100 * leaves) / largest)}%` } }),
    h("span", leaves),
  ];
  return [
    ["Size", size, "number gauge"],
    ["Booked", (i) => booked(i, kind), "number"],
    ["Shown", shown, "number"],
    ["Limit", (i) => (i.quote ? "" : (i.limit ?? "market")), "number"],
    [isStrategy ? "MPC" : "Protect", (i) => i.protection_price ?? "", "number dim"],
    ["MPID", (i) => [i.mpid, " ", dim(ORIGINS[i.origin] ?? i.origin)], "wraps"],
    ["Order", (i) => (i.quote ? dim("quote") : orderLink(i.order_id)), "number"],
  ];
}

function ladder({ strategy, bids, offers }) {
  const largest = Math.max(...[...bids, ...offers].map(({ leaves }) => leaves), 1);
  const of = (kind) => columns(kind, largest, Boolean(strategy));
  const half = (kind, rows) =>
    h(
      `.half.${kind}s`,
      table(of(kind), rows, `No ${kind}s.`, (i) => ({ key: i.order_id })),
    );
  const headings = of("").map(([name, , kind]) =>
    h("th", { class: kind.match(/number/)?.[0] }, name),
  );
  return [
    h("table", h("thead", h("tr", headings))),
    half("offer", paged.rows(offers).toReversed()),
    half("bid", paged.rows(bids)),
  ];
}

function markets({ series, strategy, away }) {
  const tops = series
    ? [["Here", series.bbo], ...Object.entries(away).filter(([, top]) => top.bid || top.offer)]
    : ["cNBBO", "dcBBO", "icBBO"].map((name) => [name, strategy[name.toLowerCase()]]);
  return facts(tops.map(([name, top]) => [name, market(top)]));
}

/** `kind` is "series" or "strategies". */
export function loadBook(kind, name) {
  if (/^\s*s?\d+\s*$/i.test(name)) {
    return { missing: `this address has the id ${name}, which may since mean something else` };
  }
  return find(`${kind}/${segment(name)}`, paged.query());
}

export function bookPanel() {
  const element = panel("Depth");
  element.classList.add("depth");

  function show(book) {
    const about = book.series ?? book.strategy;
    if (!about) {
      patch(element.note);
      patch(element.body, gone(book.missing));
      return;
    }
    const longer = book.bids.length > book.offers.length ? book.bids : book.offers;
    patch(
      element.note,
      h("b", instrument(about.name)),
      about.state !== "regular" && tag(about.state),
      paged.links(longer),
    );
    patch(
      element.body,
      h("p.hint.differs", { hidden: !about.waits_for }, `It waits for ${about.waits_for}.`),
      markets(book),
      h(".ladder", { key: `${about.name} ${paged.query().offset}` }, ladder(book)),
    );
  }

  return { element, show };
}
