// A series' depth or a Strategy Book: offers above, bids below, the best of each in the middle.

import { h, patch } from "../dom.js";
import { dim, empty, facts, orderLink, panel, short, table, tag } from "../parts.js";
import { market, price } from "./chain.js";

const ORIGINS = { customer: "cust", professional: "pro", "away-mm": "away MM", mm: "MM" };

const booked = (i) => (i.book_price === null ? dim("held") : price(i.book_price, i.kind));

function shown({ book_price: inBook, display_price: displayed }) {
  if (displayed === inBook) return price(displayed, "dim");
  const title = "It trades at its booked price";
  return h("span.differs", { title }, displayed ?? "hidden");
}

function size(interest, largest) {
  const width = `${Math.ceil((100 * interest.leaves) / largest)}%`;
  return [h("i.bar", { class: interest.kind, style: { width } }), h("span", interest.leaves)];
}

function parts({ series, strategy, away, bids, offers }) {
  const rows = [
    ...offers.toReversed().map((interest) => ({ ...interest, kind: "offer" })),
    ...bids.map((interest, n) => ({ ...interest, kind: "bid", best: !n })),
  ];
  const largest = Math.max(...rows.map(({ leaves }) => leaves), 1);
  const columns = [
    ["Size", (i) => size(i, largest), "number gauge"],
    ["Booked", booked, "number"],
    ["Shown", shown, "number"],
    ["Limit", (i) => (i.quote ? "" : (i.limit ?? "market")), "number"],
    [strategy ? "MPC" : "Protect", (i) => i.protection_price ?? "", "number dim"],
    ["MPID", (i) => [i.mpid, " ", dim(ORIGINS[i.origin] ?? i.origin)], "wide"],
    ["Order", (i) => (i.quote ? dim("quote") : orderLink(i.order_id)), "number"],
  ];
  const markets = series
    ? [["Here", series.bbo], ...Object.entries(away).filter(([, top]) => top.bid || top.offer)]
    : ["cNBBO", "dcBBO", "icBBO"].map((name) => [name, strategy[name.toLowerCase()]]);
  return [
    facts(markets.map(([name, top]) => [name, market(top)])),
    table(columns, rows, "Nothing rests here.", ({ best }) => ({ class: best && "inside" })),
  ];
}

/** The depth panel. The best bid and offer stay in the middle, or where the user scrolls them. */
export function bookPanel() {
  const element = panel("Depth");
  const { note, body } = element;
  const markets = h("");
  body.before(markets);
  let [name, leftAt, height] = [null, 0, null];
  const inside = () => body.querySelector(".inside, tbody tr:last-child")?.offsetTop ?? 0;

  function show(depth) {
    const shown = depth?.series ?? depth?.strategy;
    if (shown?.name !== name) height = null;
    else if (body.scrollTop !== leftAt) height = inside() - body.scrollTop;
    const [tops, ladder] = shown ? parts(depth) : [null, empty("That is not listed today.")];
    const state = shown && shown.state !== "regular" && tag(shown.state);
    patch(note, shown && h("b", short(shown.name)), state);
    patch(markets, tops);
    patch(body, ladder);
    body.scrollTop = inside() - (height ?? body.clientHeight / 2);
    [name, leftAt] = [shown?.name, body.scrollTop];
  }

  return { element, show };
}
