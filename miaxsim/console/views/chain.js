// The option chain, and the list of a class's strategies.

import { h } from "../dom.js";
import { choosable, dim, empty, instrument, short, table, tag } from "../parts.js";
import { go } from "../route.js";

const STATES = { "not-open": "not open", "bid-not-firm": "refresh", "offer-not-firm": "refresh" };

export const price = (value, kind) =>
  value === null ? dim("–") : h("span", { class: kind }, value);

export function market({ bid, offer }) {
  return [price(bid), dim(" × "), price(offer)];
}

function state(series) {
  if (series.auctions.length) return tag(series.auctions[0].kind, "live");
  if (series.state === "regular") return null;
  return tag(STATES[series.state] ?? series.state, series.state === "halted" ? "bad" : "warn");
}

/** A side of ours is bright if it is at the NBBO, and dull if the away market is better. */
function ours({ bbo, abbo }, name, sign) {
  const behind = abbo[name] !== null && sign * (bbo[name] - abbo[name]) < 0;
  return price(bbo[name], behind ? `${name} behind` : name);
}

function half(pair, put, at, chosenId) {
  const series = pair.find((one) => one.put === put);
  if (!series) return h("td", { colspan: 9 });
  const { bbo, abbo, product_id: id } = series;
  const size = (top, name) => (top[name] === null ? "" : top[`${name}_size`]);
  const choose = () => go("market", { ...at, series: series.name });
  const title = series.waits_for ? `${series.name} waits for ${series.waits_for}` : series.name;
  const cell = ([kind, content], index) =>
    h(
      `td.${kind}`,
      {
        ...choosable(`${id} ${index}`, id === chosenId, choose),
        title,
        tabindex: index === 2 && 0,
      },
      content,
    );
  const away = [
    ["number.away.size.edge", size(abbo, "bid")],
    ["number.away", price(abbo.bid)],
    ["number.away", price(abbo.offer)],
    ["number.away.size", size(abbo, "offer")],
  ];
  const here = [
    ["number.size.edge", size(bbo, "bid")],
    ["number", ours(series, "bid", 1)],
    ["number", ours(series, "offer", -1)],
    ["number.size", size(bbo, "offer")],
  ];
  const flag = [["flag", state(series)]];
  const cells = put ? [...here, ...away, ...flag] : [...flag, ...away, ...here];
  return cells.map(cell);
}

function headings() {
  const group = (name) => h("th.group.edge", { colspan: 4 }, name);
  const calls = [group("Calls · ABBO"), group("Calls · here")];
  const puts = [group("Puts · here"), group("Puts · ABBO")];
  const side = (name, n) => h("th.number", { class: !n && "edge" }, name);
  const sides = () => ["Size", "Bid", "Offer", "Size"].map(side);
  return h(
    "thead",
    h("tr", h("th"), calls, h("th.strike"), puts, h("th")),
    h("tr", h("th"), sides(), sides(), h("th.strike", "Strike"), sides(), sides(), h("th")),
  );
}

export function chainTable(series, at, chosenId, money) {
  if (!series.length) return empty("No series are listed here.");
  const strikes = Map.groupBy(series, ({ strike }) => strike);
  const row = ([strike, pair]) => {
    const side = (put) => half(pair, put, at, chosenId);
    const mark = strike === money ? { class: "money", title: "At the money" } : {};
    return h("tr", { key: strike }, side(false), h("th.strike", mark, strike), side(true));
  };
  return h("table.chain", headings(), h("tbody", [...strikes].map(row)));
}

/** What the series that are not open wait for, said once for all that wait alike. */
export function waiting(series) {
  const shut = series.filter((one) => one.waits_for);
  const [first, ...others] = [...Map.groupBy(shut, (one) => one.waits_for)];
  if (!first) return null;
  const [what, some] = first;
  const who = some.length > 1 ? `${some.length} series wait` : `${some[0].name} waits`;
  return `${who} for ${what}.${others.length ? " Choose another to see what it waits for." : ""}`;
}

export function strategyTable(strategies, at, chosenId) {
  const flag = ({ auction, state }) =>
    auction ? tag(auction.title, "live") : state !== "regular" && tag(state);
  const columns = [
    ["Id", (s) => `S${s.strategy_id}`, "dim"],
    ["Strategy", (s) => [instrument(s.name), " ", flag(s)], "wraps"],
    ["Size", (s) => s.book.bid_size || "", "number size"],
    ["Bid", (s) => price(s.book.bid, "bid"), "number"],
    ["Offer", (s) => price(s.book.offer, "offer"), "number"],
    ["Size", (s) => s.book.offer_size || "", "number size"],
    ["icBBO", (s) => market(s.icbbo), "number"],
    ["cNBBO", (s) => market(s.cnbbo), "number away"],
  ];
  const choose = ({ name, strategy_id: id }) =>
    choosable(name, id === chosenId, () => go("market", { ...at, strategy: short(name) }));
  const none = "No strategies yet. The first complex order in one lists it.";
  return table(columns, strategies, none, choose);
}
