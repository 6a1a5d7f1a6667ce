// Auctions and timers, on a timeline and as a list.

import { find } from "../api.js";
import { h, patch } from "../dom.js";
import {
  addressOf,
  clock,
  dated,
  dim,
  instrumentLink,
  orderLink,
  pages,
  panel,
  short,
  side,
  tab,
  table,
  tag,
} from "../parts.js";
import { address, changed } from "../route.js";
import { auctionLink } from "./auction.js";

const LANES = [
  ["Complex Auction", "rfr", ["rfr"]],
  ["cLEP, exposure", "exposure", ["exposure"]],
  ["PRIME", "prime", ["prime"]],
  ["Opening, timers", "timer", ["imbalance", "route", "refresh"]],
];
const WINDOWS = { 5: "5 s", 20: "20 s", 120: "2 min" };
const MARKS = 5;
const STAIRS = 5;

const laneOf = ({ kind }) => LANES.find(([, , kinds]) => kinds.includes(kind))[1];
const isAuction = (a) => a.strategy_id || a.kind === "prime";
const lasted = (a) => Date.parse(a.ended_at ?? a.ends_at) - Date.parse(a.started_at);

export function timeline(auctions, isCut, status, seconds) {
  const span = seconds * 1000;
  // A twentieth of the axis lies in the future, for what is still running.
  const at = (time) => 95 * (1 - (Date.parse(status.time) - Date.parse(time)) / span);
  const bar = (a) => {
    const style = {
      left: `${at(a.started_at).toFixed(2)}%`,
      width: `${((95 * lasted(a)) / span).toFixed(2)}%`,
    };
    if (a.step) style.top = `${70 - 15 * ((a.step - 1) % STAIRS)}%`;
    const title = `${a.title}: ${a.side} ${short(a.instrument)} at ${a.price}; ${a.outcome}`;
    const href = a.order_id ? address("order", { id: a.order_id }) : addressOf(a.instrument);
    return h("a.event", {
      key: a.event_id,
      class: a.ended_at ? "" : "running",
      style,
      title,
      href,
    });
  };
  const recent = auctions.filter((a) => a.today && at(a.ended_at ?? a.ends_at) > 0);
  const lane = ([name, key]) => {
    const inLane = recent.filter((a) => laneOf(a) === key);
    return h(`.lane.${key}`, h("span.name.dim", name), h(".track", inLane.map(bar)));
  };
  const mark = (_, n) => {
    const ago = (seconds * (MARKS - n)) / MARKS;
    return dim({ style: { left: `${(95 * n) / MARKS}%` } }, ago ? `−${ago} s` : "now");
  };
  const cut = isCut && recent.length === auctions.length && `the last ${recent.length}`;
  const marks = h(".track", Array.from({ length: MARKS + 1 }, mark));
  return h(".timeline", LANES.map(lane), h(".lane.axis", h("span.name.dim", cut), marks));
}

export function auctionTable(auctions, status, { brief = false } = {}) {
  const began = (a) => dated(a.today || null, true, clock(a.started_at));
  const columns = [
    ["Time", began, "dim"],
    ["Event", (a) => (isAuction(a) ? auctionLink(a.event_id) : a.event_id), "number dim"],
    ["Kind", (a) => [h(`i.key.${laneOf(a)}`), a.title, a.step > 0 && dim(` step ${a.step}`)]],
    ["Instrument", (a) => instrumentLink(a.instrument), "wraps"],
    ["Side", (a) => side(a.side)],
    ["Price", (a) => a.price, "number"],
    !brief && ["Matched", (a) => a.matched, "number"],
    !brief && ["Imbalance", (a) => a.imbalance, "number"],
    !brief && ["Traded", (a) => a.traded || dim("–"), "number"],
    ["Order", (a) => orderLink(a.order_id), "number"],
    !brief && ["Lasts", (a) => `${lasted(a)} ms`, "number dim"],
    !brief && ["Rule", (a) => a.rule, "rule words"],
    ["Ended", (a) => (a.ended_at ? dim(a.outcome) : tag("running")), "words"],
  ];
  const none = status.complex_orders
    ? "No auctions since the exchange started. Stage one from the market's ticket."
    : "No timers since the exchange started. This venue has no auctions.";
  return table(columns, auctions, none, (a) => ({ key: a.event_id }));
}

export function auctionsView() {
  const [chart, list] = [panel("Timeline"), panel("Auctions and timers")];
  const paged = pages("offset", 150);

  function show(found, params, status) {
    const seconds = Number(params.seconds) in WINDOWS ? Number(params.seconds) : 20;
    const choice = ([n, label]) => tab(changed({ seconds: n }), +n === seconds, label);
    const auctions = paged.rows(found);
    chart.hidden = params.offset > 0;
    patch(chart.note, h("nav.tabs", Object.entries(WINDOWS).map(choice)));
    patch(chart.body, timeline(auctions, found.length > auctions.length, status, seconds));
    patch(list.note, params.class && h("b", params.class), paged.links(found));
    patch(list.body, auctionTable(auctions, status));
  }

  const load = (params) => find("auctions", { symbol: params.class, ...paged.query() });
  return { element: h(".column.lead.auctions", chart, list), load, show };
}
