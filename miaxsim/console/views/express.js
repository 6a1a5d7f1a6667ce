// The express port: its usernames, what blocks each MPID, a username's messages and its faults.
import { get, segment } from "../api.js";
import { h, patch } from "../dom.js";
import {
  choosable,
  count,
  dim,
  formPanel,
  gone,
  hint,
  pages,
  panel,
  table,
  tag,
} from "../parts.js";
import { go, named, pin } from "../route.js";
import { lineFaultForm } from "./faults.js";
import { messageLog } from "./messages.js";

const state = (p) =>
  p.logged_in ? [tag("on"), dim(p.peer)] : dim(p.last_disconnect || "has not logged in");
const blocked = (p) => [p.blocked.map((what) => tag(what, "bad")), dim(p.cause)];

const PORTS = [
  ["Username", (p) => h("b", p.username)],
  ["Port", (p) => [p.port_type, !p.listed && dim(" guest")]],
  ["MPIDs", (p) => p.mpids.join(" "), "wraps"],
  ["State", (p) => [p.faults.map((fault) => tag(fault, "bad")), state(p)], "wraps"],
  ["Sequence", (p) => count(p.sequence), "number dim"],
  ["Requests", (p) => count(p.requests), "number"],
  ["Entries", (p) => count(p.entries), "number"],
  ["Rejects", (p) => count(p.rejects), "number"],
];

const PROTECTIONS = [
  ["MPID", (p) => h("b", p.mpid)],
  ["Class", (p) => p.symbol],
  ["ARM", (p) => (p.arm_percentage ? `${p.arm_percentage}% in ${p.arm_period_ms} ms` : dim("off"))],
  ["Single side", (p) => (p.single_side ? "on" : dim("off"))],
  ["Blocked", (p) => (p.blocked.length ? blocked(p) : dim("–")), "wraps"],
];

const SHAPE = {
  // The fields that say most about a message
  gist: "id mpid underlying count rejected side size price status trigger reason".split(" "),
  key: (field) => !field.entry && field.name,
  first: ["Entry", (field) => field.entry || "", "number dim"],
};

export function expressView() {
  let username = "";
  const [ports, protections] = [panel("Ports"), panel("Protections")];
  const log = messageLog("Messages", SHAPE);
  const faults = formPanel(
    "Faults",
    lineFaultForm([], () => ({ name: username, path: `express/${segment(username)}/faults` })),
    hint("Only sequenced messages are lost or doubled. A new login can replay them."),
  );

  const paged = pages("offset", 100);

  async function load({ name }) {
    const [all, blocks] = await Promise.all([get("express"), get("protections", paged.query())]);
    const chosen = name
      ? named(all, name.replace(/:express$/, ""), (p) => p.username)
      : (all.find((p) => p.logins) ?? all[0]);
    const messages = chosen && (await log.load(`express/${segment(chosen.username)}/messages`));
    return [all, blocks, chosen, messages];
  }

  function show([all, blocks, chosen, messages], params, status) {
    username = chosen?.username ?? "";
    if (chosen) pin({ name: username });
    const choose = (p) =>
      choosable(p.username, p === chosen, () => go("express", { name: p.username }));
    const none = `Nobody has logged in yet. The port is ${status.ports.express}.`;
    patch(ports.body, table(PORTS, all, none, choose));
    patch(protections.note, paged.links(blocks));
    patch(
      protections.body,
      table(PROTECTIONS, paged.rows(blocks), "No MPID has used a class today."),
    );
    faults.hidden = !chosen;
    patch(faults.note, h("b", username));
    log.show(messages ?? [], "No messages yet.", username);
    if (params.name && !chosen) patch(log.list.body, gone(`there is no username ${params.name}`));
  }

  const element = h(
    ".split",
    h(".column.lead.two", ports, protections, log.list),
    h(".column", faults, log.detail),
  );
  return { element, load, show };
}
