// The desk: one class's chain, strategies, auctions and trades, a book, and the ticket.

import { find, get, post } from "../api.js";
import { h, patch } from "../dom.js";
import { button, carefulButton } from "../forms.js";
import { day, panel, tab } from "../parts.js";
import { address, here } from "../route.js";
import { auctionTable, timeline } from "./auctions.js";
import { bookPanel } from "./book.js";
import { chainTable, strategyTable } from "./chain.js";
import { classPicker } from "./classes.js";
import { stockLine } from "./stock.js";
import { ticket } from "./ticket.js";
import { tradeTable } from "./trades.js";

const STRIKES = 60;
const STRATEGIES = 30;
const DEPTH = 20;
const TIMELINE_SECONDS = 20;

/** What the address asks for, or the first that there is. */
function place(params, status) {
  const listed = status.classes.find(({ symbol }) => symbol === params.class) ?? status.classes[0];
  const expiry = listed.expiries.includes(params.expiry) ? params.expiry : listed.expiries[0];
  return [listed, { class: listed.symbol, expiry, strike: params.strike }];
}

// Asked for once, so that the chain does not slide as the money moves.
let ladder = { key: "" };

async function strikesOf(listed, expiry) {
  const key = [listed.symbol, expiry, listed.series].join();
  if (key !== ladder.key) {
    ladder = { key, ...(await get(`classes/${listed.symbol}/strikes`, { expiry })) };
  }
  return ladder;
}

async function load(params, status) {
  const [listed, at] = place(params, status);
  const symbol = at.class;
  const asked = Number(params.strategy)
    ? `strategies/${Number(params.strategy)}`
    : Number(params.series) && `series/${Number(params.series)}`;
  const [{ strikes, money }, chosen, strategies, auctions, trades, stock] = await Promise.all([
    strikesOf(listed, at.expiry),
    asked && find(asked, { limit: DEPTH }),
    status.complex_orders ? get(`classes/${symbol}/strategies`, { limit: STRATEGIES }) : [],
    get("auctions", { symbol, limit: 40 }),
    get("trades", { symbol, limit: 25 }),
    get(`stocks/${symbol}`),
  ]);
  at.strike = [at.strike, chosen?.series?.strike, money].find((one) => strikes.includes(one));
  const middle = strikes.indexOf(at.strike);
  const first = Math.max(Math.min(middle - STRIKES / 2, strikes.length - STRIKES), 0);
  const [lowest, highest] = [strikes[first], strikes.slice(first, first + STRIKES).at(-1)];
  const series = await get(`classes/${symbol}/series`, { expiry: at.expiry, lowest, highest });
  const usual = series.find(({ strike }) => strike === at.strike);
  const depth = asked ? chosen : usual && (await find(`series/${usual.product_id}`, { limit: DEPTH }));
  const beyond = [strikes[first - 1], strikes[first + STRIKES]];
  return { at, money, beyond, series, strategies, auctions, trades, depth, stock };
}

function dayControls(symbol) {
  const scopes = [h("option", "This class"), h("option", "All classes")];
  const scope = h("select", { "aria-label": "Applies to" }, scopes);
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

function pages({ at, beyond: [lower, higher] }) {
  const link = (strike, label) => tab(address("market", { ...at, strike }), false, label);
  return [lower && link(lower, "‹ Lower"), higher && link(higher, "Higher ›")];
}

/** Scroll a box, and nothing around it, so that an element is in its middle. */
function centre(box, element) {
  if (!element) return;
  const [outer, inner] = [box.getBoundingClientRect(), element.getBoundingClientRect()];
  const heading = box.querySelector("thead")?.offsetHeight ?? 0;
  box.scrollTop += inner.top - outer.top - (outer.height + heading - inner.height) / 2;
  if (!heading) box.scrollLeft += inner.left - outer.left - (outer.width - inner.width) / 2;
}

export function marketView() {
  let symbol = "";
  let centred = "";
  const classes = classPicker();
  const stock = h("span.stock");
  const [chain, strategies] = [panel("Option chain", stock), panel("Strategy Books")];
  const [auctions, depth, trades] = [panel("Auctions"), bookPanel(), panel("Trades")];
  const [entry, controls] = [ticket(() => symbol), dayControls(() => symbol)];
  const element = h(
    ".market",
    h(".toolbar", classes.search, classes.tabs, controls),
    h(".column.lead.main", chain, strategies, auctions),
    h(".column.aside", depth.element, entry.element, trades),
  );

  // A view that leaves the page loses its scroll.
  window.addEventListener("hashchange", () => here().view === "market" || (centred = ""));

  function show(data, params, status) {
    const { at } = data;
    const shown = data.depth?.series ?? data.depth?.strategy;
    symbol = at.class;
    classes.show(status.classes, symbol);

    const { expiries } = status.classes.find((listed) => listed.symbol === symbol);
    const expiryTab = (expiry) =>
      tab(address("market", { class: symbol, expiry }), expiry === at.expiry, day(expiry));
    patch(chain.note, h("nav.tabs", expiries.map(expiryTab)), pages(data));
    patch(stock, stockLine(data.stock));
    patch(chain.body, chainTable(data.series, at, shown?.product_id, data.money));

    strategies.hidden = !status.complex_orders;
    patch(strategies.note, data.strategies.length === STRATEGIES && `the newest ${STRATEGIES}`);
    patch(strategies.body, strategyTable(data.strategies, at, shown?.strategy_id));
    patch(
      auctions.body,
      timeline(data.auctions, status, TIMELINE_SECONDS),
      auctionTable(data.auctions.slice(0, 15), { brief: true }),
    );

    depth.show(data.depth);
    patch(trades.body, tradeTable(data.trades, { brief: true }));
    entry.follow(shown, Boolean(params.series || params.strategy), status);

    if (centred !== address("market", at)) {
      centred = address("market", at);
      const strikes = [...chain.body.querySelectorAll("tbody .strike")];
      const middle = strikes.find((cell) => cell.textContent === at.strike);
      centre(chain.body, middle);
      centre(chain.note.firstChild, chain.note.querySelector("[aria-current]"));
    }
  }

  return { element, load, show };
}
