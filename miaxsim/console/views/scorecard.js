// How a member has done in auctions.

import { find, get } from "../api.js";
import { h, patch } from "../dom.js";
import {
  clock,
  dated,
  dim,
  empty,
  gone,
  hint,
  instrumentLink,
  panel,
  side,
  tab,
  table,
} from "../parts.js";
import { changed, go, pin } from "../route.js";
import { auctionLink, outcome } from "./auction.js";

const [LATEST, MOST] = [30, 2500];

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
  ["Time", (a) => dated(a.notice.today || null, true, clock(a.notice.started_at)), "dim"],
  ["Event", (a) => auctionLink(a.notice.event_id), "number"],
  ["Kind", (a) => a.notice.title],
  ["Instrument", (a) => instrumentLink(a.notice.instrument), "wraps"],
  ["Side", (a) => side(a.notice.side)],
  ["Start", (a) => a.notice.price, "number"],
  ["Final", (a) => a.price ?? dim("–"), "number"],
  ["Answer", (a) => last(a)?.price, "number"],
  ["Filled", (a) => last(a)?.filled || dim("–"), "number"],
  ["Outcome", (a) => last(a) && outcome(last(a))],
  ["Why", (a) => last(a)?.why ?? dim("no answer"), "wraps"],
];

function histogram({ kind, reactions }) {
  const most = Math.max(1, ...reactions);
  const bar = (n, tenth) =>
    h(
      "",
      n || "",
      h("i", { style: { height: `${(32 * n) / most}px` } }),
      dim(tenth < reactions.length - 1 ? 10 * tenth : "late"),
    );
  return h("", h("b", kind), dim(": reactions, % of timer"), h(".bars", reactions.map(bar)));
}

export function scorecardView() {
  const members = h("select", { "aria-label": "Member" });
  members.onchange = () => go("scorecard", { member: members.value });
  const [scores, list] = [panel("Scorecard", members), panel("Its latest auctions")];

  async function load(params) {
    const [sessions, users] = await Promise.all([get("sessions"), get("express")]);
    const traders = sessions.filter(({ role }) => role === "orders" || role === "quotes");
    const names = [
      ...traders.map((one) => one.name),
      ...users.map((one) => `${one.username}:express`),
    ];
    const member = params.member ?? names[0];
    const limit = Math.min(Number.parseInt(params.latest) || LATEST, MOST);
    return { names, card: member && (await find("scorecard", { member, limit })) };
  }

  function show({ names, card }) {
    members.hidden = !names.length;
    list.hidden = !card?.member;
    patch(
      members,
      names.map((name) => h("option", { key: name }, name)),
    );
    if (document.activeElement !== members) members.value = card?.member ?? "";
    if (!card?.member) {
      const nobody = "No member has logged on. Try examples/responder.py.";
      patch(scores.note);
      patch(scores.body, card ? gone(card.missing) : empty(nobody));
      return;
    }
    pin({ member: card.member });
    const { state, may_differ: doubts } = card.lockstep;
    patch(scores.note, h("b", card.member), state !== "off" && dim(` in lockstep, ${state}`));
    patch(
      scores.body,
      table(SCORES, [...card.kinds, card.total]),
      doubts.map((why) => hint(`This run may differ from another: ${why}.`)),
      card.forgotten > 0 && hint(`${card.forgotten} older auctions are not counted.`),
      h(".histograms", card.kinds.map(histogram)),
    );
    const [shown, { seen }] = [card.auctions.length, card.total];
    const more = tab(changed({ latest: 4 * shown }), false, "More ›");
    patch(list.note, shown < seen && h("nav.pages", dim(`${shown} of ${seen}`), more));
    const keyed = (a) => ({ key: a.notice.event_id });
    patch(
      list.body,
      table(
        AUCTIONS,
        card.auctions.toReversed(),
        "It has seen no auction since the exchange started.",
        keyed,
      ),
    );
  }

  return { element: h(".column.lead.scorecard", scores, list), load, show };
}
