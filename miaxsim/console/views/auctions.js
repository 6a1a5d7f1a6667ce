// Auctions and timers, on a timeline and as a list.

import { get } from "../api.js";
import { h, patch } from "../dom.js";
import {
  clock,
  dim,
  instrumentLink,
  orderLink,
  panel,
  short,
  side,
  tab,
  table,
  tag,
} from "../parts.js";
import { address } from "../route.js";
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

/** Number the exposures of each order, from 1. The list has the newest first. */
function stepNumbers(auctions) {
  const [steps, seen] = [new Map(), new Map()];
  for (const { kind, order_id: order, event_id: event } of auctions.toReversed()) {
    if (kind !== "exposure") continue;
    seen.set(order, (seen.get(order) ?? 0) + 1);
    steps.set(event, seen.get(order));
  }
  return steps;
}

export function timeline(auctions, status, seconds) {
  const span = seconds * 1000;
  // A twentieth of the axis lies in the future, for what is still running.
  const at = (time) => 95 * (1 - (Date.parse(status.time) - Date.parse(time)) / span);
  const steps = stepNumbers(auctions);
  const bar = (a) => {
    const style = {
      left: `${at(a.started_at).toFixed(2)}%`,
      width: `${((95 * lasted(a)) / span).toFixed(2)}%`,
    };
    if (steps.has(a.event_id)) style.top = `${70 - 15 * ((steps.get(a.event_id) - 1) % STAIRS)}%`;
    const title = `${a.title}: ${a.side} ${short(a.instrument)} at ${a.price}; ${a.outcome}`;
    const href = a.order_id && address("order", { id: a.order_id });
    return h("a.event", { class: a.ended_at ? "" : "running", style, title, href });
  };
  const lane = ([name, key]) => {
    const inLane = auctions.filter((a) => laneOf(a) === key && at(a.ended_at ?? a.ends_at) > 0);
    return h(`.lane.${key}`, h("span.name.dim", name), h(".track", inLane.map(bar)));
  };
  const mark = (_, n) => {
    const ago = (seconds * (MARKS - n)) / MARKS;
    return dim({ style: { left: `${(95 * n) / MARKS}%` } }, ago ? `−${ago} s` : "now");
  };
  const marks = h(".track", Array.from({ length: MARKS + 1 }, mark));
  return h(".timeline", LANES.map(lane), h(".lane.axis", h("span.name"), marks));
}

export function auctionTable(auctions, { brief = false } = {}) {
  const steps = stepNumbers(auctions);
  const step = ({ event_id: id }) => steps.has(id) && dim(` step ${steps.get(id)}`);
  const columns = [
    ["Time", (a) => clock(a.started_at), "dim"],
    ["Event", (a) => (isAuction(a) ? auctionLink(a.event_id) : a.event_id), "number dim"],
    ["Kind", (a) => [h(`i.key.${laneOf(a)}`), a.title, step(a)]],
    ["Instrument", (a) => instrumentLink(a.instrument, a), "wide"],
    ["Side", (a) => side(a.side)],
    ["Price", (a) => a.price, "number"],
    !brief && ["Matched", (a) => a.matched, "number"],
    ["Imbalance", (a) => a.imbalance, "number"],
    ["Traded", (a) => a.traded || dim("–"), "number"],
    ["Order", (a) => orderLink(a.order_id), "number"],
    !brief && ["Lasts", (a) => `${lasted(a)} ms`, "number dim"],
    !brief && ["Rule", (a) => a.rule, "rule"],
    ["Ended", (a) => (a.ended_at ? dim(a.outcome) : tag("running"))],
  ];
  const none = "No auctions yet. Stage one from the market's ticket.";
  return table(columns.filter(Boolean), auctions, none);
}

export function auctionsView() {
  const scorecard = h("a", { href: address("scorecard"), title: "How members did" }, "Scorecard");
  const [chart, list] = [panel("Timeline"), panel("Auctions and timers", scorecard)];
  function show(auctions, params, status) {
    const seconds = Number(params.seconds) in WINDOWS ? Number(params.seconds) : 20;
    const choice = ([n, label]) => tab(address("auctions", { seconds: n }), +n === seconds, label);
    patch(chart.note, h("nav.tabs", Object.entries(WINDOWS).map(choice)));
    patch(chart.body, timeline(auctions, status, seconds));
    patch(list.body, auctionTable(auctions));
  }
  const element = h(".column.lead.auctions", chart, list);
  return { element, load: () => get("auctions", { limit: 150 }), show };
}
