// Modal dialogs. The browser keeps the focus inside, closes on Escape, and gives the focus back.

import { session } from "../platform/session.js";
import { el } from "./dom.js";
import { form } from "./form.js";
import { button } from "./layout.js";

/** `content` is given `done` and `others` to pass to its form: they close the dialog. */
export function dialog(title, content, { wide = false } = {}) {
  const node = el("dialog", { "aria-label": title, class: wide && "wide", onclose: () => node.remove() });
  const done = () => node.close();
  node.append(el("h2", title), content({ done, others: button("Cancel", done) }));
  document.body.append(node);
  node.showModal();
  return node;
}

export function ask(title, { intro, fields, wide, ...rest }) {
  return dialog(title, (closing) => form({ fields: [intro && el("p", intro), fields], ...rest, ...closing }), { wide });
}

/** Whether the user chose the button `label`. Going back has the focus, so that one Enter too many agrees to nothing. */
export function agrees(title, question, label) {
  return new Promise((resolve) => {
    const content = ({ done }) => {
      const agree = () => {
        resolve(true);
        done();
      };
      const buttons = [button("Go back", done, "primary", { autofocus: true }), button(label, agree, "plain.stop")];
      return el("div.fields", el("p", question), el("div.actions", buttons));
    };
    dialog(title, content).addEventListener("close", () => resolve(false));
  });
}

/** A dialog that only shows something. `others` are further buttons. */
export function tell(title, content, { wide, others } = {}) {
  return dialog(
    title,
    ({ done }) => el("div.fields", content, el("div.actions", button("Close", done, "primary"), others)),
    { wide },
  );
}

export const closeDialogs = () => document.querySelectorAll("dialog").forEach((each) => each.close());

session.addEventListener("change", closeDialogs);
