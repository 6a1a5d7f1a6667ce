// The progress of `miaxsim certify`, when that is what runs this exchange.

import { post } from "../api.js";
import { h, patch } from "../dom.js";
import { form, input } from "../forms.js";
import { dim, empty, facts, panel, sentence, table, tag } from "../parts.js";

const VERDICTS = ["passed", "failed", "skipped", "running", "pending"];
const reason = (t) => t.reason && h(".reason.dim", { class: t.verdict }, t.reason);
const COLUMNS = [
  ["Suite", (t) => t.suite, "dim"],
  ["Test", (t) => t.id, "code"],
  ["Verdict", (t) => tag(t.verdict)],
  ["What it shows", (t) => [t.title, reason(t)], "wraps"],
  ["Rule", (t) => t.rule, "rule words"],
];

/** What to say once the exchange of a certification has stopped. */
export function farewell({ certification: { finished, tests }, report }) {
  const tallies = Object.entries(Object.groupBy(tests, (test) => test.verdict));
  const how = tallies.map(([verdict, some]) => `${some.length} ${verdict}`).join(", ");
  return [
    finished ? `The certification has finished: ${how}.` : "The certification no longer answers.",
    report && [` Its report${finished ? "" : ", if it got so far,"} is `, h("span.code", report)],
  ];
}

function progress({ member, tests, prompt }, report) {
  const tally = (verdict) => [sentence(verdict), tests.filter((t) => t.verdict === verdict).length];
  const mark = (test) => h("i", { class: test.verdict, title: `${test.id}: ${test.verdict}` });
  return [
    h(".progress", tests.map(mark)),
    facts([["Member", member], ...VERDICTS.map(tally), ["Report", report]]),
    prompt && h("p.prompt", dim("The current prompt\n"), prompt),
  ];
}

export function certificationView() {
  const [summary, list] = [panel("Certification"), panel("Tests")];
  async function send(values) {
    await post("certification/answer", values);
    box.reset();
  }
  const value = input("Your client's value", "value", "", { required: true });
  const box = form([value], [["Answer", send]]);
  const [state, question] = [h(""), h("", { hidden: true }, box)];
  summary.body.append(state, question);
  function show(_, __, { certification: run, report }) {
    const isNew = question.hidden && run?.question;
    question.hidden = !run?.question;
    if (isNew) box.elements.value.focus();
    list.hidden = !run;
    patch(summary.note, run && (run.finished ? tag("finished") : tag("running")));
    const none = [
      "No certification is running. ",
      h("span.code", "miaxsim certify"),
      " starts an exchange of its own, and its console shows each test here.",
    ];
    patch(state, run ? progress(run, report) : empty(none));
    const lit = (t) => ({ class: t.verdict === "running" && "chosen" });
    if (run) patch(list.body, table(COLUMNS, run.tests, "No tests were chosen.", lit));
  }
  return { element: h(".column.lead", summary, list), load: () => null, show };
}
