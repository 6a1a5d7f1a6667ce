// One auction: every answer to it, and what one of them would have got at other prices.

import { find } from "../api.js";
import { h, patch } from "../dom.js";
import {
  choosable,
  clock,
  dated,
  dim,
  facts,
  hint,
  instrumentLink,
  orderLink,
  panel,
  side,
  table,
  tag,
} from "../parts.js";
import { address, go } from "../route.js";

const TONES = { filled: "good", partial: "warn", late: "bad" };

export const outcome = (answer) => tag(answer.outcome, TONES[answer.outcome]);
export const auctionLink = (id) =>
  h("a", { href: address("auction", { id }), title: "Every answer to it" }, id);

const who = ({ member }) =>
  member ? h("a", { href: address("scorecard", { member }) }, member) : dim("house");

const ANSWERS = [
  ["Member", who, "wraps"],
  ["MPID", (a) => a.mpid, "wraps"],
  ["Order", (a) => orderLink(a.order_id), "number"],
  ["Side", (a) => side(a.side)],
  ["Price", (a) => a.price ?? "market", "number"],
  ["Size", (a) => a.quantity, "number"],
  ["After", (a) => `${a.after_ms.toFixed(1)} ms`, "number dim"],
  ["Filled", (a) => a.filled || dim("–"), "number"],
  ["Outcome", outcome],
  ["Why", (a) => a.why, "wraps"],
];

function ladder(answer) {
  const bar = ({ filled }) =>
    h("i.share", { style: { width: `${(100 * filled) / answer.quantity}%` } });
  const columns = [
    ["At", (rung) => rung.price, "number"],
    ["Filled", (rung) => rung.filled || dim("–"), "number"],
    ["", bar, "fills"],
    ["Final", (rung) => rung.auction_price ?? dim("–"), "number"],
  ];
  const sent = (rung) => ({ class: rung.price === answer.price ? "chosen" : "" });
  return table(columns, answer.ladder, "A market order has no ladder.", sent);
}

function summary({ notice, price }) {
  return facts([
    ["Kind", notice.title],
    ["Instrument", instrumentLink(notice.instrument)],
    ["Side", side(notice.side)],
    ["Start price", notice.price],
    ["Final price", price],
    ["Traded", notice.traded],
    ["Order", orderLink(notice.order_id)],
    ["Began", dated(notice.today || null, true, clock(notice.started_at))],
    ["Timer", `${Date.parse(notice.ends_at) - Date.parse(notice.started_at)} ms`],
    ["Ended", notice.ended_at ? notice.outcome : tag("running")],
  ]);
}

export function auctionView() {
  const [about, list, rungs] = [panel("Auction"), panel("Answers"), panel("Ladder")];

  // Ladders are dear, so an auction that is over is asked for again only now and then.
  let last = { key: null };

  async function load({ id }, status) {
    const key = `${status.day} ${id}`;
    if (last.key !== key || !last.found.notice?.ended_at || Date.now() - last.at > 5000) {
      last = { key, found: await find(`auctions/${Number.parseInt(id) || 0}`), at: Date.now() };
    }
    return last.found;
  }

  function show(auction, params) {
    const answers = auction.responses;
    const chosen = params.order
      ? answers.find((a) => String(a.order_id) === params.order)
      : (answers.find((a) => a.member) ?? answers[0]);
    const choose = (a) =>
      choosable(a.order_id, a === chosen, () => go("auction", { ...params, order: a.order_id }));
    const none = auction.notice.ended_at ? "Nobody answered." : "Hidden until the auction ends.";
    const leftOut = auction.responses_left_out;
    patch(about.note, params.id);
    patch(about.body, summary(auction));
    patch(list.note, leftOut > 0 && `${leftOut} more were not kept`);
    patch(list.body, table(ANSWERS, answers, none, choose));
    patch(
      rungs.body,
      chosen && [hint(`What ${chosen.mpid} would have got, all else being equal`), ladder(chosen)],
    );
  }

  const element = h(".split.desk", h(".column.lead", about, list), h(".column", rungs));
  return { element, load, show };
}
