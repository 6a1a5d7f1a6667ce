// An order's story: each thing that happened to it, the rule that caused it, and its messages.

import { find, get, post, segment } from "../api.js";
import { h, patch } from "../dom.js";
import { button } from "../forms.js";
import {
  clock,
  dim,
  empty,
  facts,
  instrumentLink,
  orderLink,
  panel,
  sentence,
  side,
  tag,
} from "../parts.js";
import { address } from "../route.js";
import { messageLog } from "./messages.js";

const TONES = [
  [/ ended$/, "quiet"],
  [/^Filled/, "good"],
  [/Rejected|refused|Cancelled|Busted/, "bad"],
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

function terms(story) {
  const { order } = story;
  const [name, view = "sessions"] = order.member.split(/:(express)$/);
  const session = order.member && h("a", { href: address(view, { name }) }, order.member);
  return [
    h(
      "p.headline",
      side(order.side),
      ` ${order.quantity} `,
      dim("of "),
      instrumentLink(order.instrument, story),
      ` at ${order.price ?? "the market"}`,
    ),
    facts([
      ["Member", session || "the house"],
      ["MPID", order.mpid],
      ["ClOrdID", h("span.code", order.client_id)],
      ["Time in force", order.time_in_force.toUpperCase()],
      ["Origin", order.origin],
      ["Instructions", order.instructions.join(", ")],
      ["Filled", story.filled],
      ["Open", story.leaves],
    ]),
  ];
}

export function storyView() {
  let id = 0;
  let known = { key: null, messages: [] };
  const cancel = button("Cancel order", async () => {
    const story = await post(`orders/${id}/cancel`);
    return `Order ${id} is ${story.status}`;
  });
  const [summary, steps] = [panel("Order", cancel), panel("Story")];
  const log = messageLog("Its FIX messages");

  // The store is searched for a story, so one that is over is asked for once a visit.
  let over = null;
  window.addEventListener("hashchange", () => (over = null));

  async function load(params) {
    if (over && over.asked === params.id) return over;
    let story;
    try {
      story = await get(`orders/${Number.parseInt(params.id) || 0}`);
    } catch (error) {
      if (error.status !== 404 && error.status !== 400) throw error;
      return { missing: error.message };
    }
    // The search for its messages is dear, so it is made again only when something has happened.
    const { member, order_id } = story.order;
    const key = `${order_id} ${story.steps[0].time} ${story.steps.length}`;
    if (known.key !== key) {
      const path = `sessions/${segment(member)}/messages`;
      const messages = isOverFix(member) && (await find(path, { order_id }));
      known = { key, messages: messages || [] };
    }
    const told = { asked: params.id, story, messages: known.messages };
    if (story.status !== "open") over = told;
    return told;
  }

  function show({ story, messages, missing }) {
    id = story?.order.order_id;
    cancel.hidden = story?.status !== "open" || story.is_quote;
    steps.hidden = !story;
    log.list.hidden = log.detail.hidden = !isOverFix(story?.order.member);
    element.classList.toggle("alone", log.list.hidden);
    patch(summary.note, story && [h("b", id), tag(story.status)]);
    patch(summary.body, story ? terms(story) : empty(`${sentence(missing)}.`));
    if (!story) return;
    patch(steps.body, h("ol.story", story.steps.map(step)));
    const none = "Its messages are no longer among the session’s latest. See miaxsim log.";
    log.show(messages, none, id);
  }

  const element = h(
    ".split.even.order",
    h(".column.lead", summary, steps),
    h(".column.halves", log.list, log.detail),
  );
  return { element, load, show };
}
