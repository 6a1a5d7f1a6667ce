// FIX sessions: their state, their messages, their numbers and their faults.

import { get, post, segment } from "../api.js";
import { h, patch } from "../dom.js";
import { form, input, number, select } from "../forms.js";
import { choosable, count, dim, gone, panel, tabbedPanel, table, tag } from "../parts.js";
import { address, go, named, pin } from "../route.js";
import { faultForm, injections } from "./faults.js";
import { messageLog } from "./messages.js";

const FAULTS = [
  ["Skip a number", "skip-number", "Use up Count outgoing numbers"],
  ["Duplicate", "duplicate", "Send the next Count messages twice"],
  ["Garble checksum", "garble", "Spoil the CheckSum of the next Count messages"],
  ["Lose outbound", "lose-outbound", "Number the next Count messages, and do not send them"],
  ["Lose inbound", "lose-inbound", "Treat the member's next Count messages as lost"],
  ["Reject next order", "reject-order", "Reject the next Count orders"],
  ["Go silent", "silence", "Send nothing for Seconds; 0 is until cleared"],
  ["Delay", "delay", "Send everything Seconds late, until cleared"],
  ["Disconnect", "disconnect", "Drop the connection, with no Logout"],
];

const WRONG_REPORTS = [
  ["Alter tags", "alter", "In the next reports, set each TAG=VALUE and drop each TAG="],
  ["Overfill", "overfill", "Make the next fills one more than was open"],
  ["Fill after cancel", "fill-after-cancel", "Follow the next cancels with a fill"],
  ["Fill before ack", "fill-before-ack", "For the next orders that trade on arrival"],
];

const armed = ({ faults }) =>
  Object.entries(faults).map(([fault, left]) => tag(`${fault} ${+left.toFixed(1) || ""}`, "bad"));

function rejects(session) {
  const total = session.rejects + session.order_rejects;
  const href = address("findings", { member: session.member, kind: "refused" });
  const title = `${session.order_rejects} of orders, changes and quotes; ${session.rejects} others`;
  return total ? h("a.offer", { href, title }, count(total)) : dim("0");
}

const state = (s) => [
  s.logged_on ? tag("logged on", "good") : tag("away"),
  armed(s),
  " ",
  dim(s.logged_on ? `${s.peer}, beats ${s.heartbeat_seconds} s` : s.last_disconnect),
  s.backlog_bytes > 0 && dim(`, ${count(s.backlog_bytes)} B waiting`),
];

const COLUMNS = [
  ["Session", (s) => h("b", s.name), "wraps"],
  ["Role", (s) => `${s.role}, ${s.dialect}`, "dim"],
  ["State", state, "wraps"],
  ["Next in", (s) => count(s.next_in), "number"],
  ["Next out", (s) => count(s.next_out), "number"],
  ["Rejects", rejects, "number"],
];

export function sessionsView() {
  let name = null;
  const path = (what) => `sessions/${segment(name)}/${what}`;
  const target = () => ({ name, path: path("faults") });
  const misreport = ({ tags, ...rest }, fault) => (fault === "alter" ? { tags, ...rest } : rest);
  const send = async (values) => {
    const messages = path("messages");
    const session = await post(messages, values);
    const number = String(session.next_out - 1);
    const own = (await get(messages)).findLast((m) => m.number === number && m.kind !== "received");
    const why = session.logged_on ? "a fault held it back" : "the member is away";
    const fate = own?.kind === "withheld" ? `not sent: ${why}. A resend has it` : "sent";
    return `${session.name}: number ${number} was ${fate}`;
  };
  const renumber = async (values) => {
    const session = await post(path("numbers"), values);
    return `${session.name}: next in ${session.next_in}, next out ${session.next_out}`;
  };
  const add = async (values) => go("sessions", { name: (await post("sessions", values)).name });

  const [list, log] = [panel("Sessions"), messageLog("Messages")];
  const tools = tabbedPanel("Session", {
    Faults: faultForm(FAULTS, [], target),
    Reports: form(
      [
        number("Reports", "count", 1),
        input("Tags", "tags", "", { placeholder: "151=5|14=", span: 3 }),
      ],
      injections(WRONG_REPORTS, target, misreport),
    ),
    Message: form(
      [input("Any message", "message", "", { placeholder: "35=8|11=A", required: true, span: 4 })],
      [["Send", send, "The exchange adds the header, and checks nothing"]],
    ),
    Numbers: form(
      [number("Next in", "next_in"), number("Next out", "next_out")],
      [["Set numbers", renumber]],
    ),
    New: form(
      [
        input("Member", "member", "", { required: true, span: 2 }),
        input("Our CompID", "exchange", "", { placeholder: "the venue’s", span: 2 }),
        select("Role", "role", ["orders", "quotes", "drop-copy", "echo"]),
        select("Dialect", "dialect", ["foi", "lenient"]),
      ],
      [["Add", add]],
    ),
  });
  const whose = h("p.hint");
  tools.body.before(whose);

  async function load(params) {
    const sessions = await get("sessions");
    const chosen = params.name ? named(sessions, params.name, (s) => s.name) : sessions[0];
    const messages = chosen ? await log.load(`sessions/${segment(chosen.name)}/messages`) : [];
    return { sessions, chosen, messages };
  }

  function show({ sessions, chosen, messages }, params, status) {
    name = chosen?.name ?? null;
    if (chosen) pin({ name });
    const choose = (s) => choosable(s.name, s === chosen, () => go("sessions", { name: s.name }));
    const none = `Nobody has logged on yet. Point a FIX 4.2 client at port ${status.ports.fix}.`;
    patch(list.body, table(COLUMNS, sessions, none, choose));
    tools.offer((part) => chosen || part === "New");
    patch(whose, chosen && h("b", name));
    log.show(messages, "No messages yet.", name);
    if (params.name && !chosen) patch(log.list.body, gone(`there is no session ${params.name}`));
  }

  const element = h(".split", h(".column.lead", list, log.list), h(".column", tools, log.detail));
  return { element, load, show };
}
