// The tape, and busts and corrections.
import { find, post } from "../api.js";
import { h, patch } from "../dom.js";
import { confirmed, filterBar, form, input, number } from "../forms.js";
import {
  choosable,
  clock,
  dated,
  dim,
  empty,
  facts,
  formPanel,
  gone,
  hint,
  instrument,
  instrumentLink,
  orderLink,
  pages,
  panel,
  short,
  table,
  tag,
} from "../parts.js";
import { changed } from "../route.js";

const FOR_GOOD = "Drop copies and the feeds report it. No order reopens.";

export function tradeTable(trades, status, none, { brief = false, choose } = {}) {
  const time = (t) =>
    dated(t.trade_date, status.trade_date, clock(t.time).slice(0, brief ? 8 : 12));
  const columns = [
    ["Time", time, brief ? "dim words" : "dim"],
    !brief && ["Trade", (t) => t.trade_id, "number dim"],
    ["Instrument", (t) => (brief ? instrumentLink : instrument)(t.instrument), "wraps"],
    ["Size", (t) => t.quantity, "number"],
    ["Price", (t) => t.price, "number"],
    ["Kind", (t) => (t.status === "done" ? dim(t.kind) : tag(t.status))],
    !brief && ["Buyer", (t) => orderLink(t.buy_order_id), "number"],
    !brief && ["Seller", (t) => orderLink(t.sell_order_id), "number"],
  ];
  return table(columns, trades, none, choose ?? ((t) => ({ key: t.trade_id })));
}

function about(trade, status) {
  if (!trade) return empty("Choose a trade to bust or correct it.");
  if (trade.missing) return gone(trade.missing);
  return [
    facts([
      ["Instrument", instrumentLink(trade.instrument)],
      ["Size", trade.quantity],
      ["Price", trade.price],
      ["Time", dated(trade.trade_date, status.trade_date, clock(trade.time))],
    ]),
    trade.strategy_id > 0 &&
      hint("A trade in a strategy is amended leg by leg, unless it has stock and is busted."),
  ];
}

export function tradesView() {
  let chosen = null;
  const amend = (verb) => async (values) => {
    const { trade_id: id, quantity, price, instrument } = chosen;
    const body = verb === "Bust" ? {} : values;
    const to = verb === "Bust" ? "" : `, to ${body.quantity ?? quantity} at ${body.price ?? price}`;
    const question = `${verb} trade ${id}, ${quantity} ${short(instrument)} at ${price}${to}?`;
    if (!(await confirmed(question, FOR_GOOD, verb))) return null;
    const trade = await post(`trades/${id}/${verb.toLowerCase()}`, body);
    amendment.reset();
    return `Trade ${trade.trade_id} is ${trade.status}: ${trade.quantity} at ${trade.price}`;
  };
  const asItIs = { placeholder: "as it is", span: 2 };
  const amendment = form(
    [number("Size", "quantity", "", asItIs), input("Price", "price", "", asItIs)],
    ["Correct", "Bust"].map((verb) => [verb, amend(verb)]),
  );
  const filter = filterBar("trades", { member: "Member or MPID", class: "Class" });
  const [tape, paged] = [panel("Trades", filter), pages("before", 100, (t) => t.trade_id)];
  const summary = h("");
  const tools = formPanel("Trade", summary, amendment);

  const load = ({ member, class: symbol, id }) =>
    Promise.all([
      find("trades", { member, symbol, ...paged.query() }),
      id && find(`trades/${Number.parseInt(id) || 0}`),
    ]);

  function show([trades, trade], params, status) {
    chosen = trade;
    const choose = ({ trade_id: id }) =>
      choosable(id, id === trade?.trade_id, () => (location.hash = changed({ id })));
    const none = params.member || params.class ? "No trade matches." : "No trades yet.";
    filter.follow(params);
    patch(tape.note, !trades.missing && paged.links(trades));
    patch(
      tape.body,
      trades.missing
        ? gone(trades.missing)
        : tradeTable(paged.rows(trades), status, none, { choose }),
    );
    patch(tools.note, trade?.trade_id && [h("b", trade.trade_id), tag(trade.status)]);
    patch(summary, about(trade, status));
    amendment.hidden = !trade?.trade_id || trade.status === "busted";
  }

  return { element: h(".split.lists", h(".column", tape), h(".column", tools)), load, show };
}
