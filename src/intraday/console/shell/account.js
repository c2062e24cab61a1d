// Signing in and out.

import { ask } from "../parts/dialog.js";
import { el, fill } from "../parts/dom.js";
import { field } from "../parts/form.js";
import { button, party, toast } from "../parts/layout.js";
import { link } from "../platform/link.js";
import { session } from "../platform/session.js";
import { signIn } from "../platform/signing.js";

function askForToken() {
  const hint = "It is kept for this tab only, also over a reload. Sign out before you leave a shared computer.";
  ask("Sign in", {
    fields: field("Token", { name: "token", type: "password", required: true }, hint),
    label: "Sign in",
    async action({ token }) {
      await signIn(token.trim());
      document.querySelector("main").focus(); // not on Sign out, where one more Enter would undo it
    },
  });
}

export function signInPrompt(title) {
  const why = session.me ? `${title}: this page is not for your role.` : `${title}: this page needs a token.`;
  return el("div.prompt", el("p", why), !session.me && button("Enter your token", askForToken, "primary"));
}

export function account() {
  const node = el("div.account");
  function show() {
    const { me } = session;
    if (!me) return fill(node, button("Sign in", askForToken, "plain", { "data-key": "account" }));
    const role = [me.tso, me.scope === "read" && "read-only", me.role].filter(Boolean).join(" ");
    fill(
      node,
      el("div.readout", el("strong", party(me.name)), el("small", role)),
      session.token && button("Sign out", () => session.end(), "plain", { "data-key": "account" }),
    );
  }
  session.addEventListener("change", ({ detail: why }) => {
    show();
    if (why) toast(`You are signed out. ${why}`, "bad");
  });
  link.on("introduced", show);
  show();
  return node;
}
