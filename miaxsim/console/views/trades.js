// The tape, and busts and corrections.

import { get, post } from "../api.js";
import { h, patch } from "../dom.js";
import { form, input, number } from "../forms.js";
import {
  choosable,
  clock,
  dim,
  instrumentLink,
  orderLink,
  panel,
  short,
  table,
  tag,
} from "../parts.js";

export function tradeTable(trades, { brief = false, choose } = {}) {
  const amended = ({ status }) => status !== "done" && tag(status);
  const columns = [
    ["Time", (t) => clock(t.time).slice(0, brief ? 8 : 12), "dim"],
    !brief && ["Trade", (t) => t.trade_id, "number dim"],
    ["Instrument", (t) => (choose ? short(t.instrument) : instrumentLink(t.instrument, t)), "wide"],
    ["Size", (t) => t.quantity, "number"],
    ["Price", (t) => t.price, "number"],
    ["Kind", (t) => amended(t) || dim(t.kind)],
    !brief && ["Buyer", (t) => orderLink(t.buy_order_id), "number"],
    !brief && ["Seller", (t) => orderLink(t.sell_order_id), "number"],
  ];
  return table(columns.filter(Boolean), trades, "No trades yet.", choose);
}

export function tradesView() {
  const amend =
    (how, body) =>
    async ({ trade_id: id, ...values }) => {
      const trade = await post(`trades/${id}/${how}`, body ?? values);
      return `Trade ${id} is ${trade.status}: ${trade.quantity} at ${trade.price}`;
    };
  const amendment = form(
    [
      number("Trade", "trade_id", "", { span: 2, required: true }),
      number("Size", "quantity"),
      input("Price", "price"),
    ],
    [
      ["Correct", amend("correct")],
      ["Bust", amend("bust", {})],
    ],
  );
  const [tape, tools] = [panel("Trades"), panel("Bust or correct")];
  tools.body.append(
    amendment,
    h(
      "p.hint",
      "Choose a trade in a series. Drop copies and the feeds report the change; no order reopens.",
    ),
  );
  const fields = amendment.elements;
  let latest = [];
  const choose = (trade) =>
    choosable(String(trade.trade_id) === fields.trade_id.value, () => {
      [fields.trade_id.value, fields.quantity.value] = [trade.trade_id, trade.quantity];
      fields.price.value = trade.price;
      show(latest);
    });
  function show(trades) {
    latest = trades;
    patch(tape.body, tradeTable(trades, { choose }));
  }
  const element = h(".split", h(".column", tape.element), h(".column.top", tools.element));
  return { element, load: () => get("trades", { limit: 100 }), show };
}
