// The desk: one class's chain, strategies, auctions and trades, a book, and the ticket.

import { find, get, post } from "../api.js";
import { h, patch } from "../dom.js";
import { button, carefulButton } from "../forms.js";
import { day, panel, tabs, tag } from "../parts.js";
import { address } from "../route.js";
import { auctionTable, timeline } from "./auctions.js";
import { bookPanel } from "./book.js";
import { chainTable, strategyTable } from "./chain.js";
import { ticket } from "./ticket.js";
import { tradeTable } from "./trades.js";

const SERIES_A_PAGE = 120;
const STRATEGIES = 30;
const DEPTH = 20;
const TIMELINE_SECONDS = 20;

/** What the address asks for, or the first that there is. */
function place(params, status) {
  const listed = status.classes.find(({ symbol }) => symbol === params.class) ?? status.classes[0];
  const expiry = listed.expiries.includes(params.expiry) ? params.expiry : listed.expiries[0];
  return { class: listed.symbol, expiry, page: Math.max(Number.parseInt(params.page) || 0, 0) };
}

async function load(params, status) {
  const at = place(params, status);
  const [symbol, offset] = [at.class, at.page * SERIES_A_PAGE];
  const [series, strategies, auctions, trades] = await Promise.all([
    get(`classes/${symbol}/series`, { expiry: at.expiry, offset, limit: SERIES_A_PAGE }),
    status.complex_orders ? get(`classes/${symbol}/strategies`, { limit: STRATEGIES }) : [],
    get("auctions", { symbol, limit: 40 }),
    get("trades", { symbol, limit: 25 }),
  ]);
  const calls = series.filter(({ put }) => !put);
  const middle = calls[(calls.length - 1) >> 1] ?? series[0];
  const chosen = Number(params.strategy)
    ? `strategies/${Number(params.strategy)}`
    : `series/${Number(params.series) || middle?.product_id}`;
  return { at, series, strategies, auctions, trades, depth: await find(chosen, { limit: DEPTH }) };
}

function dayControls(symbol) {
  const scope = h(
    "select",
    { "aria-label": "Applies to" },
    h("option", "This class"),
    h("option", "All classes"),
  );
  const command = (path, done, body) => async () => {
    await post(`day/${path}`, { symbol: scope.selectedIndex ? null : symbol(), ...body });
    return `${scope.selectedIndex ? "All classes" : symbol()}: ${done}`;
  };
  return [
    scope,
    h(
      ".group",
      button("Open", command("open", "the underlying opened"), {
        title: "Start the opening process",
      }),
      button("Force open", command("open", "open", { force: true }), { title: "With no process" }),
      button("Halt", command("halt", "halted")),
      button("Resume", command("resume", "resumed")),
      carefulButton("Close", command("close", "closed"), "Day orders and quotes expire"),
    ),
  ];
}

function pages(at, full) {
  const link = (page, label) => h("a.tab", { href: address("market", { ...at, page }) }, label);
  return [at.page > 0 && link(at.page - 1, "‹ Lower"), full && link(at.page + 1, "Higher ›")];
}

export function marketView() {
  let symbol = "";
  const classes = h("nav.tabs", { "aria-label": "Classes" });
  const [chain, strategies] = [panel("Option chain"), panel("Strategy Books")];
  const [auctions, depth, trades] = [panel("Auctions"), bookPanel(), panel("Trades")];
  const entry = ticket();
  const element = h(
    ".market",
    h(
      ".toolbar",
      classes,
      dayControls(() => symbol),
    ),
    h(".column.main", chain.element, strategies.element, auctions.element),
    h(".column.aside", depth.element, entry.element, trades.element),
  );

  function show(data, params, status) {
    const { at } = data;
    const shown = data.depth?.series ?? data.depth?.strategy;
    symbol = at.class;
    const classTab = (c) => [
      c.symbol,
      address("market", { class: c.symbol }),
      c.symbol,
      tag(c.phase),
    ];
    patch(classes, tabs(status.classes.map(classTab), symbol));

    const { expiries } = status.classes.find((listed) => listed.symbol === symbol);
    const expiryTab = (expiry) => [
      expiry,
      address("market", { class: symbol, expiry }),
      day(expiry),
    ];
    const paging = pages(at, data.series.length === SERIES_A_PAGE);
    patch(chain.note, h("nav.tabs", tabs(expiries.map(expiryTab), at.expiry), paging));
    patch(chain.body, chainTable(data.series, at, shown?.product_id));

    strategies.element.hidden = !status.complex_orders;
    patch(strategies.note, data.strategies.length === STRATEGIES && `the newest ${STRATEGIES}`);
    patch(strategies.body, strategyTable(data.strategies, at, shown?.strategy_id));
    patch(
      auctions.body,
      timeline(data.auctions, status, TIMELINE_SECONDS),
      auctionTable(data.auctions.slice(0, 15), { brief: true }),
    );

    depth.show(data.depth);
    patch(trades.body, tradeTable(data.trades, { brief: true }));
    entry.follow(symbol, shown, Boolean(params.series || params.strategy), status);
  }

  return { element, load, show };
}
