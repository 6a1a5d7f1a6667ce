// The tape, and busts and corrections.

import { find, post } from "../api.js";
import { h, patch } from "../dom.js";
import { form, input, number } from "../forms.js";
import {
  choosable,
  clock,
  dim,
  formPanel,
  hint,
  instrument,
  instrumentLink,
  orderLink,
  panel,
  table,
  tag,
} from "../parts.js";
import { go } from "../route.js";

export function tradeTable(trades, { brief = false, choose, none = "No trades yet." } = {}) {
  const amended = ({ status }) => status !== "done" && tag(status);
  const columns = [
    ["Time", (t) => clock(t.time).slice(0, brief ? 8 : 12), "dim"],
    !brief && ["Trade", (t) => t.trade_id, "number dim"],
    brief
      ? ["Instrument", (t) => instrumentLink(t.instrument, t), "wide"]
      : ["Instrument", (t) => instrument(t.instrument), "wraps fills"],
    ["Size", (t) => t.quantity, "number"],
    ["Price", (t) => t.price, "number"],
    ["Kind", (t) => amended(t) || dim(t.kind)],
    !brief && ["Buyer", (t) => orderLink(t.buy_order_id), "number"],
    !brief && ["Seller", (t) => orderLink(t.sell_order_id), "number"],
  ];
  return table(columns.filter(Boolean), trades, none, choose);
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
  const tape = panel("Trades");
  const filter = formPanel(
    "Filter",
    form(
      [input("Member", "member", "", { span: 2 }), input("Class", "class", "", { span: 2 })],
      [
        ["Latest trades", (values) => go("trades", values)],
        ["Positions", ({ member }) => go("positions", member ? { member } : {})],
      ],
    ),
  );
  const tools = formPanel(
    "Bust or correct",
    amendment,
    hint(
      "Choose a trade in a series. Drop copies and the feeds report the change; no order reopens.",
    ),
  );
  const fields = amendment.elements;
  let latest = [[], {}];
  const choose = (trade) =>
    choosable(String(trade.trade_id) === fields.trade_id.value, () => {
      [fields.trade_id.value, fields.quantity.value] = [trade.trade_id, trade.quantity];
      fields.price.value = trade.price;
      show(...latest);
    });
  async function load({ member, class: symbol }) {
    return (await find("trades", { member, symbol, limit: 100 })) ?? [];
  }
  function show(trades, params) {
    latest = [trades, params];
    const which = [params.member && `of ${params.member}`, params.class && `in ${params.class}`];
    const note = which.filter(Boolean).join(" ");
    patch(tape.note, note);
    patch(tape.body, tradeTable(trades, { choose, none: note ? "No trade matches." : undefined }));
  }
  const element = h(".split.lists", h(".column", tape), h(".column.top", filter, tools));
  return { element, load, show };
}
