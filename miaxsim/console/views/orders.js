// Members' orders, and the way to any order's story.

import { get } from "../api.js";
import { h, patch } from "../dom.js";
import { form, input, number } from "../forms.js";
import {
  clock,
  dim,
  formPanel,
  hint,
  instrument,
  orderLink,
  panel,
  side,
  table,
  tag,
} from "../parts.js";
import { go } from "../route.js";

const COLUMNS = [
  ["Time", (o) => clock(o.time), "dim"],
  ["Order", (o) => orderLink(o.order.order_id), "number"],
  ["Member", (o) => o.order.member],
  ["ClOrdID", (o) => o.order.client_id, "code"],
  ["Side", (o) => side(o.order.side)],
  ["Size", (o) => o.order.quantity, "number"],
  [
    "Instrument",
    (o) => [instrument(o.order.instrument), " ", dim(o.order.instructions.join(", "))],
    "wraps fills",
  ],
  ["Price", (o) => o.order.price ?? "market", "number"],
  ["Type", (o) => `${o.order.time_in_force.toUpperCase()}, ${o.order.origin}`, "dim"],
  ["Open", (o) => o.leaves || "", "number"],
  ["Status", (o) => tag(o.outcome ?? o.status)],
];

export function ordersView() {
  const list = panel("Members’ orders");
  const onlyOpen = ({ member }) => {
    if (!member) throw new Error("open orders are listed by member: give one");
    go("orders", { member, open: true });
  };
  const search = formPanel(
    "Filter",
    form(
      [input("Member", "member", "", { span: 2 }), input("ClOrdID", "client_id", "", { span: 2 })],
      [
        ["Latest orders", (values) => go("orders", values)],
        ["Open orders", onlyOpen],
      ],
    ),
  );
  const story = formPanel(
    "An order’s story",
    form(
      [number("OrderID (37)", "id", "", { span: 2, required: true })],
      [["Tell its story", (values) => go("order", values)]],
    ),
    hint(
      "The house’s orders have stories too: follow an order number in a book, an auction or a trade.",
    ),
  );
  function load({ member, client_id: id, open }) {
    return get("orders", member && open ? { member, open: true } : { member, client_id: id });
  }
  function show(orders, { member, client_id: id, open }) {
    const which = [open && "open", member && `of ${member}`, id && `with ClOrdID ${id}`];
    const filter = which.filter(Boolean).join(" ");
    patch(list.note, filter || "the latest");
    const none = filter ? "No order matches." : "No member has sent an order yet.";
    patch(list.body, table(COLUMNS, orders, none));
  }
  const element = h(".split.lists", h(".column", list), h(".column.top", search, story));
  return { element, load, show };
}
