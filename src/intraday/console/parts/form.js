// Forms. An action gets the entered values and a way to write, and gives what to tell the user, or throws a Problem.

import { Problem, writer } from "../platform/api.js";
import { market } from "../platform/market.js";
import { el, fill } from "./dom.js";
import { toast } from "./layout.js";

export function field(label, control, hint) {
  const input = control instanceof Node ? control : el("input", { autocomplete: "off", ...control });
  return el("div.field", el("label", el("span", label), input), hint && el("small", hint));
}

export const mwField = (label, name, more) => field(label, { name, inputmode: "numeric", required: true, ...more });

export const reasonField = (value) =>
  field("Reason (published)", { name: "reason", required: true, maxlength: 2000, value });

/** An EIC, with the register's names as suggestions. */
export function participantField(label, attributes) {
  const known = [...market.participants.values()].map(({ eic, name }) => el("option", { value: eic }, name));
  return el(
    "div",
    field(label, { required: true, list: "register", ...attributes }),
    el("datalist", { id: "register" }, known),
  );
}

export const checkbox = (label, name, checked) =>
  el("label.check", el("input", { type: "checkbox", name, checked }), el("span", label));

/** `options` are [value, text] pairs. */
export function radios(legend, name, options, chosen) {
  const radio = ([value, text]) =>
    el("label.check", el("input", { type: "radio", name, value, checked: value === chosen }), el("span", text));
  return el("fieldset", el("legend", legend), options.map(radio));
}

/** `options` are [value, text] pairs. */
export const choice = (attributes, options, chosen) =>
  el(
    "select",
    attributes,
    options.map(([value, text]) => el("option", { value, selected: value === chosen }, text)),
  );

export const row = (...fields) => el("div.row", fields);

const MOST_REASONS = 20;

function problemNote({ message, reasons = [] }) {
  const more = reasons.length - MOST_REASONS;
  const items = [...reasons.slice(0, MOST_REASONS).map((reason) => reason.message), more > 0 && `And ${more} more.`];
  const all =
    reasons.length > 1 &&
    el(
      "ul",
      items.map((item) => item && el("li", item)),
    );
  return el("div.problem", { role: "alert" }, message, all);
}

export function form({ fields, label, kind = "primary", action, others, done }) {
  const [write, outcome] = [writer(), el("div.outcome", { role: "status" })];
  const submit = el(`button.${kind}`, label);
  const node = el("form", { onsubmit }, fields, el("div.actions", submit, others), outcome);

  async function onsubmit(event) {
    event.preventDefault();
    // Not `disabled`, which would take the keyboard's focus away.
    if (submit.ariaDisabled) return;
    submit.ariaDisabled = "true";
    fill(outcome, el("p.waiting", "Waiting for the platform’s answer…"));
    try {
      const said = await action(Object.fromEntries(new FormData(node)), write);
      fill(outcome, !done && (typeof said === "string" ? el("p.success", said) : said));
      done?.(said);
      // Whoever has moved on to another page must still learn the outcome.
      if (said && (done || !node.isConnected)) toast(said);
    } catch (problem) {
      fill(outcome, problemNote(problem));
      if (!node.isConnected) toast(problem.message, "bad");
      if (!(problem instanceof Problem)) reportError(problem);
    }
    submit.ariaDisabled = null;
  }

  return node;
}

/**
 * A form in two steps. `preview` gives { view, label, action }: what would happen, and the button that makes it so.
 * Any change to the fields withdraws the preview, so what is confirmed is what was seen.
 */
export function previewedForm({ fields, preview, kind, others, done }) {
  const second = el("div.preview");
  let changes = 0;
  const first = form({
    fields,
    others,
    label: "Preview",
    kind: "plain",
    async action(values) {
      fill(second);
      const before = changes;
      const { view, label, action } = await preview(values);
      if (changes !== before) return;
      const finish = (said) => {
        fill(second);
        done?.(said);
      };
      fill(second, view, action && form({ label, kind, action: (_, write) => action(write), done: finish }));
    },
  });
  first.addEventListener("input", () => {
    changes++;
    fill(second);
  });
  return Object.assign(el("div.previewed", first, second), { preview: () => first.requestSubmit() });
}
