// The desk: one class's chain, strategies, auctions and trades, a book, and the ticket.

import { get, post } from "../api.js";
import { h, patch } from "../dom.js";
import { button, confirmed } from "../forms.js";
import { pages, panel, tab } from "../parts.js";
import { address, here, named, pin } from "../route.js";
import { auctionTable, timeline } from "./auctions.js";
import { bookPanel, loadBook } from "./book.js";
import { chainTable, strategyTable, waiting } from "./chain.js";
import { classPicker } from "./classes.js";
import { stockLine } from "./stock.js";
import { ticket } from "./ticket.js";
import { tradeTable } from "./trades.js";

const STRIKES = 60;
const AUCTIONS = 40;
const TIMELINE_SECONDS = 20;
const strategyPages = pages("strategies", 30);

// Asked for once a day, so that the chain does not slide as the money moves.
let ladder = { key: "" };

async function strikesOf(listed, expiry, status) {
  const key = [status.day, listed.symbol, expiry, listed.series].join();
  if (key !== ladder.key) {
    ladder = { key, ...(await get(`classes/${listed.symbol}/strikes`, { expiry })) };
  }
  return ladder;
}

async function load(params, status) {
  const asked = params.strategy
    ? ["strategies", params.strategy]
    : params.series && ["series", params.series];
  const chosen = asked && (await loadBook(...asked));
  const name = (chosen?.series ?? chosen?.strategy)?.name;
  const wanted = name?.match(/(\w+) \d{4}-/)[1] ?? params.class;
  if (!wanted && chosen) return chosen;
  const listed = wanted ? named(status.classes, wanted, (one) => one.symbol) : status.classes[0];
  if (!listed) return { missing: `there is no class ${wanted}` };
  const { symbol, expiries } = listed;
  const at = { class: symbol, expiry: params.expiry ?? chosen?.series?.expiry ?? expiries[0] };
  if (at.expiry && !expiries.includes(at.expiry)) {
    return { missing: `${symbol} lists no series that expire on ${at.expiry}` };
  }
  const [{ strikes, money }, strategies, auctions, trades, stock] = await Promise.all([
    strikesOf(listed, at.expiry, status),
    status.complex_orders
      ? get(`classes/${symbol}/strategies`, { resting_first: true, ...strategyPages.query() })
      : [],
    get("auctions", { symbol, limit: AUCTIONS }),
    get("trades", { symbol, limit: 25, quick: true }),
    get(`stocks/${symbol}`),
  ]);
  at.strike = [params.strike, chosen?.series?.strike, money].find((one) => strikes.includes(one));
  const middle = strikes.indexOf(at.strike);
  const first = Math.max(Math.min(middle - STRIKES / 2, strikes.length - STRIKES), 0);
  const [lowest, highest] = [strikes[first], strikes.slice(first, first + STRIKES).at(-1)];
  const series = await get(`classes/${symbol}/series`, { expiry: at.expiry, lowest, highest });
  const usual = series.find(({ strike }) => strike === at.strike);
  const depth =
    chosen || (usual ? await loadBook("series", usual.name) : { missing: "no series is listed" });
  const beyond = [strikes[first - 1], strikes[first + STRIKES]];
  return { at, expiries, money, beyond, series, strategies, auctions, trades, depth, stock };
}

/** `target()` gives the class that is shown, and the other roots that a command reaches. */
function dayControls(target) {
  const thisClass = h("option");
  const scope = h("select", { "aria-label": "Applies to" }, thisClass, h("option", "All"));
  const aim = () =>
    scope.selectedIndex ? [null, "every class"] : [target().symbol, target().roots.join(" and ")];
  const send = async ([symbol, who], path, done, body) => {
    await post(`day/${path}`, { symbol, ...body });
    return `${who}: ${done}`;
  };
  const command = (label, title, ...what) => button(label, () => send(aim(), ...what), { title });
  async function close() {
    const aimed = aim();
    const consequence =
      "Day orders and quotes expire, and it stays closed until a roll or a reset.";
    const isSure = await confirmed(`Close ${aimed[1]}?`, consequence, "Close for the day");
    return isSure && send(aimed, "close", "closed");
  }
  const buttons = h(
    ".group",
    command("Open", "Start the opening process", "open", "the underlying opened"),
    command("Force open", "With no process", "open", "open", { force: true }),
    command("Halt", "Quotes are removed, and orders stay", "halt", "halted"),
    command("Resume", "The series reopen by the opening process", "resume", "resumed"),
    button("Close", close),
  );
  return { elements: [scope, buttons], show: () => patch(thisClass, target().symbol) };
}

function otherStrikes({ at, beyond: [lower, higher] }) {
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
  let target = { symbol: "", roots: [] };
  let centred = "";
  const [classes, controls] = [classPicker(), dayControls(() => target)];
  const [stock, waits] = [h("span.stock"), h("p.hint.differs")];
  const [chain, strategies] = [panel("Option chain", stock), panel("Strategy Books")];
  const [auctions, depth, trades] = [panel("Auctions"), bookPanel(), panel("Trades")];
  const entry = ticket(() => target.symbol);
  chain.body.before(waits);
  const toolbar = h(".toolbar", classes.elements, controls.elements);
  const element = h(
    ".split.market",
    h(".column", toolbar, chain, strategies, auctions),
    h(".column", depth.element, entry.element, trades),
  );
  // A view that leaves the page loses its scroll.
  window.addEventListener("hashchange", () => here().view === "market" || (centred = ""));

  function show(data, params, status) {
    const { at } = data;
    const shown = data.depth.series ?? data.depth.strategy;
    const all = (view) => h("nav.pages", tab(address(view, { class: at.class }), false, "All ›"));
    target = { symbol: at.class, roots: data.stock.roots };
    pin({ class: at.class });
    classes.show(status.classes, at.class);
    controls.show();
    const expiryTab = (expiry) =>
      tab(address("market", { class: at.class, expiry }), expiry === at.expiry, expiry);
    patch(chain.note, h("nav.tabs", data.expiries.map(expiryTab)), otherStrikes(data));
    patch(stock, stockLine(data.stock));
    patch(waits, waiting(data.series));
    patch(chain.body, chainTable(data.series, at, shown?.product_id, data.money));
    strategies.hidden = !status.complex_orders;
    patch(strategies.note, strategyPages.links(data.strategies));
    const onThisPage = { ...at, strategies: params.strategies };
    patch(
      strategies.body,
      strategyTable(strategyPages.rows(data.strategies), onThisPage, shown?.strategy_id),
    );
    patch(auctions.note, all("auctions"));
    patch(
      auctions.body,
      timeline(data.auctions, data.auctions.length === AUCTIONS, status, TIMELINE_SECONDS),
      auctionTable(data.auctions.slice(0, 15), status, { brief: true }),
    );
    depth.show(data.depth);
    patch(trades.note, all("trades"));
    patch(trades.body, tradeTable(data.trades, status, "None lately.", { brief: true }));
    entry.follow(shown, Boolean(params.series || params.strategy), data.stock, status);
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
