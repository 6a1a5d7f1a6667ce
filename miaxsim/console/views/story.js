// An order's story: each thing that happened to it, the rule that caused it, and its messages.

import { find, post, segment } from "../api.js";
import { h, patch } from "../dom.js";
import { button, confirmed } from "../forms.js";
import {
  clock,
  dated,
  dim,
  facts,
  instrumentLink,
  orderLink,
  panel,
  short,
  side,
  tag,
} from "../parts.js";
import { address } from "../route.js";
import { messageLog } from "./messages.js";

const TONES = [
  [/ ended$/, "quiet"],
  [/^Filled/, "good"],
  [/Rejected|refused|Cancelled|Expired|Busted/, "bad"],
  [/cLEP|Auction|PRIME|imbalance|timer|pause|exposure/, "live"],
];

function step({ time, what, detail, rule, contra_order_id: contra }, _, [first]) {
  const tone = TONES.find(([pattern]) => pattern.test(what))?.[1];
  const after = Date.parse(time) - Date.parse(first.time);
  return h(
    "li",
    { class: tone },
    dim(clock(time)),
    h("span.after.dim", after ? `+${after.toLocaleString("en-US")} ms` : ""),
    h("b", what),
    h("span.detail", detail, contra ? [dim("\nagainst "), orderLink(contra)] : null),
    h("span.rule", rule),
  );
}

const isOverFix = (member) => Boolean(member) && !member.endsWith(":express");

function terms(story, status) {
  const { order } = story;
  const [isOfToday, amended] = [
    story.trade_date === status.trade_date,
    story.filled !== story.first_filled,
  ];
  const [name, view = "sessions"] = order.member.split(/:(express)$/);
  const session = order.member && h("a", { href: address(view, { name }) }, order.member);
  return [
    h(
      "p.headline",
      side(order.side),
      ` ${order.quantity} `,
      dim("of "),
      instrumentLink(order.instrument),
      ` at ${order.price ?? "the market"}`,
    ),
    facts([
      ["Member", session || "the house"],
      ["MPID", order.mpid],
      ["ClOrdID", h("span.code", order.client_id)],
      ["Time in force", order.time_in_force.toUpperCase()],
      ["Origin", order.origin],
      ["Instructions", order.instructions.join(", ")],
      ["Trade date", dated(story.trade_date, status.trade_date, isOfToday && story.trade_date)],
      [
        "Filled",
        [story.filled, amended && dim(` after amendments; reported ${story.first_filled}`)],
      ],
      ["Open", story.leaves],
    ]),
  ];
}

export function storyView() {
  let order = null;
  let known = { key: null, messages: [] };
  const cancel = button("Cancel order", async () => {
    const { order_id: id, member, side, quantity, instrument } = order;
    const question = `Cancel order ${id} of ${member || "the house"}?`;
    const what = `It is to ${side} ${quantity} ${short(instrument)}.`;
    if (!(await confirmed(question, what, "Cancel order"))) return null;
    return `Order ${id} is ${(await post(`orders/${id}/cancel`)).status}`;
  });
  const [summary, steps] = [panel("Order", cancel), panel("Story")];
  const log = messageLog("Its FIX messages");

  async function load(params, status) {
    const story = await find(`orders/${Number.parseInt(params.id) || 0}`);
    if (story.missing) return story;
    // The search for its messages is dear, so it is made again only when they may have changed.
    const { member, order_id } = story.order;
    const key = [status.day, location.hash, story.steps.length].join();
    if (known.key !== key || Date.now() - known.at > 5000) {
      const path = `sessions/${segment(member)}/messages`;
      const messages = isOverFix(member) ? await log.load(path, { order_id }) : [];
      known = { key, messages, at: Date.now() };
    }
    return { story, messages: known.messages };
  }

  function show({ story, messages }, _, status) {
    order = story.order;
    cancel.hidden = story.status !== "open" || story.is_quote;
    log.list.hidden = log.detail.hidden = !isOverFix(order.member);
    element.classList.toggle("alone", log.list.hidden);
    patch(summary.note, h("b", order.order_id), tag(story.status));
    patch(summary.body, terms(story, status));
    patch(steps.body, h("ol.story", story.steps.map(step)));
    const none = "Its messages are no longer among the session’s latest. See miaxsim log.";
    log.show(messages, none, order.order_id);
  }

  const element = h(
    ".split.even.order",
    h(".column.lead", summary, steps),
    h(".column.lead.halves", log.list, log.detail),
  );
  return { element, load, show };
}
