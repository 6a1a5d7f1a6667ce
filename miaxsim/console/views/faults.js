// The forms that inject faults.

import { post, remove } from "../api.js";
import { form, number } from "../forms.js";

const LINE_FAULTS = [
  ["Skip a number", "skip-number", "Leave the next Count messages out"],
  ["Duplicate", "duplicate", "Send the next Count messages twice"],
  ["Drop packets", "drop-packets", "Lose Percent of the packets, until cleared"],
  ["Go silent", "silence", "Send nothing for Seconds"],
  ["Delay", "delay", "Send everything Seconds late, until cleared"],
  ["Disconnect", "disconnect", "Cut the connection, with no goodbye"],
  ["Take down", "down", "Silence a line, or drop a port's connections, until cleared"],
];

/**
 * An action for each of `faults`, which are [label, fault, title]. `target()` gives the `path` and
 * the `name` of what is chosen, and `body(values, fault)` what to send of the form.
 */
export function injections(faults, target, body = (values) => values) {
  const inject = (label, fault) => async (values) => {
    const { name, path } = target();
    await post(path, { fault, ...body(values, fault) });
    return `${name}: ${label.toLowerCase()}`;
  };
  return faults.map(([label, fault, title]) => [label, inject(label, fault), title]);
}

export function faultForm(faults, fields, target, body) {
  const clear = async () => {
    const { name, path, query } = target();
    await remove(path, query);
    return `${name}: no faults`;
  };
  return form(
    [number("Count", "count", 1), number("Seconds", "seconds", 5, { step: "any" }), fields],
    [...injections(faults, target, body), ["Clear faults", clear]],
  );
}

/** For a feed or an express port. */
export function lineFaultForm(fields, target, body) {
  const percent = number("Percent", "percent", 5, { step: "any" });
  return faultForm(LINE_FAULTS, [percent, fields], target, body);
}
