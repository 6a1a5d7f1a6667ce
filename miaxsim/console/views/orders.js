// Members' orders, and the way to any order's story.
import { find } from "../api.js";
import { h, patch } from "../dom.js";
import { filterBar } from "../forms.js";
import {
  clock,
  dated,
  dim,
  instrumentLink,
  orderLink,
  pages,
  panel,
  side,
  tab,
  table,
  tag,
} from "../parts.js";
import { address } from "../route.js";

const PAGE = 100;

const who = ({ order: { member, mpid } }) => [member, mpid !== member && dim(` ${mpid}`)];
const what = ({ order }) => [
  instrumentLink(order.instrument),
  " ",
  dim(order.instructions.join(", ")),
];

const COLUMNS = [
  ["Order", (o) => orderLink(o.order.order_id), "number"],
  ["Member, MPID", who, "wraps"],
  ["ClOrdID", (o) => o.order.client_id, "code wraps"],
  ["Side", (o) => side(o.order.side)],
  ["Size", (o) => o.order.quantity, "number"],
  ["Instrument", what, "wraps"],
  ["Price", (o) => o.order.price ?? "market", "number"],
  ["Type", (o) => `${o.order.time_in_force.toUpperCase()}, ${o.order.origin}`, "dim"],
  ["Open", (o) => o.leaves || "", "number"],
  ["Status", (o) => tag(o.outcome ?? o.status)],
];

export function ordersView() {
  const filter = filterBar("orders", { member: "Member or MPID", client_id: "ClOrdID" }, ["open"]);
  const list = panel("Orders", filter);
  const [byId, byPlace] = [pages("before", PAGE, (o) => o.order.order_id), pages("offset", PAGE)];
  // A ClOrdID means few orders, so it finds them whether or not they are open.
  const isOfOpen = ({ open, client_id: id }) => Boolean(open && !id);

  function load(params) {
    const { member, client_id } = params;
    const rest = isOfOpen(params) ? { open: true, ...byPlace.query() } : byId.query();
    return find("orders", { member, client_id, ...rest });
  }

  function show(orders, params, status) {
    const [{ member, client_id }, open] = [params, isOfOpen(params)];
    const paged = open ? byPlace : byId;
    const choices = [
      tab(address("orders", { member, client_id }), !open, "Latest"),
      tab(address("orders", { member, open: true }), open, "Open, oldest first"),
    ];
    const time = (o) => dated(o.trade_date, status.trade_date, clock(o.time));
    const none = member || client_id || open ? "No order matches." : "No member has sent an order.";
    const columns = [[open ? "" : "Time", time, "dim"], ...COLUMNS];
    filter.follow(params);
    patch(list.note, h("nav.tabs", choices), paged.links(orders));
    patch(
      list.body,
      table(columns, paged.rows(orders), none, (o) => ({ key: o.order.order_id })),
    );
  }

  return { element: h(".column", list), load, show };
}
