// FIX sessions: their state, their messages, their numbers and their faults.

import { get, post, segment } from "../api.js";
import { h, patch } from "../dom.js";
import { form, input, number, select } from "../forms.js";
import { choosable, count, dim, formPanel, panel, table, tag } from "../parts.js";
import { go } from "../route.js";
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

const COLUMNS = [
  ["Session", (s) => h("b", s.name)],
  ["State", (s) => (s.logged_on ? tag("logged on", "good") : tag("away"))],
  ["Role", (s) => `${s.role}, ${s.dialect}`, "dim"],
  ["Peer", (s) => [armed(s), dim(s.logged_on ? s.peer : s.last_disconnect)], "wide"],
  ["Heartbeat", (s) => (s.logged_on ? `${s.heartbeat_seconds} s` : ""), "number dim"],
  ["Next in", (s) => count(s.next_in), "number"],
  ["Next out", (s) => count(s.next_out), "number"],
  ["Rejects", (s) => (s.rejects ? h("span.offer", count(s.rejects)) : dim("0")), "number"],
  ["Backlog", (s) => `${count(s.backlog_bytes)} B`, "number dim"],
];

export function sessionsView() {
  let name = null;
  const path = (what) => {
    if (name === null) throw new Error("there is no session yet");
    return `sessions/${segment(name)}/${what}`;
  };
  const target = () => ({ name, path: path("faults") });
  const misreport = ({ tags, ...rest }, fault) => (fault === "alter" ? { tags, ...rest } : rest);
  const send = async (values) => `${(await post(path("messages"), values)).name}: sent`;
  const renumber = async (values) => {
    const session = await post(path("numbers"), values);
    return `${session.name}: next in ${session.next_in}, next out ${session.next_out}`;
  };
  const add = async (values) => go("sessions", { name: (await post("sessions", values)).name });

  const [list, log] = [panel("Sessions"), messageLog("Messages")];
  const faults = formPanel(
    "Faults and numbers",
    faultForm(FAULTS, [], target),
    form(
      [number("Next in", "next_in"), number("Next out", "next_out")],
      [["Set numbers", renumber]],
    ),
  );
  const wrong = formPanel(
    "Wrong messages",
    form(
      [
        number("Reports", "count", 1),
        input("Tags", "tags", "", { placeholder: "151=5|14=", span: 2 }),
      ],
      injections(WRONG_REPORTS, target, misreport),
    ),
    form(
      [input("Any message", "message", "", { placeholder: "35=8|11=A", required: true, span: 2 })],
      [["Send", send, "The exchange adds the header, and checks nothing"]],
    ),
  );
  const adding = formPanel(
    "Add a session",
    form(
      [
        input("Member", "member", "", { required: true }),
        select("Role", "role", ["orders", "quotes", "drop-copy", "echo"]),
        select("Dialect", "dialect", ["foi", "lenient"]),
        input("Our CompID", "exchange", "", { placeholder: "the venue’s" }),
      ],
      [["Add", add]],
    ),
  );

  async function load(params) {
    const sessions = await get("sessions");
    const chosen = sessions.find((s) => s.name === params.name) ?? sessions[0];
    const messages = chosen
      ? await get(`sessions/${segment(chosen.name)}/messages`, { limit: 40 })
      : [];
    return { sessions, chosen, messages };
  }

  function show({ sessions, chosen, messages }, _, status) {
    name = chosen?.name ?? null;
    const choose = (session) =>
      choosable(session === chosen, () => go("sessions", { name: session.name }));
    const none = `Nobody has logged on yet. Point a FIX 4.2 client at port ${status.ports.fix}.`;
    patch(list.body, table(COLUMNS, sessions, none, choose));
    for (const note of [faults.note, wrong.note, log.note]) patch(note, h("b", name));
    log.show(messages, "No messages yet.", name);
  }

  const element = h(
    ".split.sessions",
    h(".column.lead", list, log.list),
    h(".column", faults, log.detail, wrong, adding),
  );
  return { element, load, show };
}
