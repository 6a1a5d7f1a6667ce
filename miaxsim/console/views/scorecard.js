// How a member has done in auctions.

import { find, get } from "../api.js";
import { h, patch } from "../dom.js";
import { clock, dim, empty, hint, instrumentLink, panel, side, tab, table } from "../parts.js";
import { address } from "../route.js";
import { auctionLink, outcome } from "./auction.js";

const MEMBERS_SHOWN = 12;

const figure = (key, digits) => (score) => score[key]?.toFixed(digits) ?? dim("–");

const SCORES = [
  ["Kind", (score) => score.kind],
  ["Seen", figure("seen"), "number"],
  ["Answered", figure("answered"), "number"],
  ["Late", figure("late"), "number"],
  ["Won", figure("won"), "number"],
  ["Contracts", figure("contracts"), "number"],
  ["Share %", figure("share_percent", 1), "number"],
  ["Median ms", figure("median_ms", 1), "number"],
  ["Improvement ¢", figure("improvement", 2), "number"],
  ["Edge ¢", figure("edge", 2), "number"],
  ["At 1 s", figure("edge_1s", 2), "number"],
  ["At 10 s", figure("edge_10s", 2), "number"],
];

const last = (auction) => auction.responses.at(-1);

const AUCTIONS = [
  ["Time", (a) => clock(a.notice.started_at), "dim"],
  ["Event", (a) => auctionLink(a.notice.event_id), "number"],
  ["Kind", (a) => a.notice.title],
  ["Instrument", (a) => instrumentLink(a.notice.instrument, a.notice)],
  ["Side", (a) => side(a.notice.side)],
  ["Start", (a) => a.notice.price, "number"],
  ["Final", (a) => a.price ?? dim("–"), "number"],
  ["Answer", (a) => last(a)?.price, "number"],
  ["Filled", (a) => last(a)?.filled || dim("–"), "number"],
  ["Outcome", (a) => last(a) && outcome(last(a))],
  ["Why", (a) => last(a)?.why ?? dim("no answer"), "wide"],
];

function histogram({ kind, reactions }) {
  const most = Math.max(1, ...reactions);
  const bar = (n, tenth) =>
    h(
      "",
      n || "",
      h("i", { style: { height: `${(56 * n) / most}px` } }),
      dim(tenth < reactions.length - 1 ? 10 * tenth : "late"),
    );
  return h("", h("b", kind), h(".bars", reactions.map(bar)));
}

export function scorecardView() {
  const members = h("nav.tabs");
  const scores = panel("Scorecard", members);
  const list = panel("Its latest auctions");

  async function load(params) {
    const [sessions, users] = await Promise.all([get("sessions"), get("express")]);
    const traders = sessions.filter(({ role }) => role === "orders" || role === "quotes");
    const names = [...traders.map((one) => one.name), ...users.map((one) => one.username)];
    const member = params.member ?? names[0];
    return { names, member, card: member && (await find("scorecard", { member, limit: 30 })) };
  }

  function show({ names, member, card }) {
    const choice = (name) => tab(address("scorecard", { member: name }), name === member, name);
    patch(members, names.slice(0, MEMBERS_SHOWN).map(choice));
    if (!card) {
      patch(scores.note);
      patch(scores.body, empty("No such member has logged on. Try examples/responder.py."));
      patch(list.body);
      return;
    }
    const { state, may_differ: doubts } = card.lockstep;
    patch(scores.note, h("b", card.member), state !== "off" && dim(` in lockstep, ${state}`));
    patch(
      scores.body,
      table(SCORES, [...card.kinds, card.total]),
      doubts.map((why) => hint(`This run may differ from another: ${why}.`)),
      hint("Reaction times, in percent of the timer"),
      h(".histograms", card.kinds.map(histogram)),
    );
    patch(list.body, table(AUCTIONS, card.auctions.toReversed(), "It has seen no auction yet."));
  }

  return { element: h(".column.lead.desk", scores, list), load, show };
}
