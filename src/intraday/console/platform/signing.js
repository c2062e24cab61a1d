// Finding out whose a credential is.

import { call, Problem } from "./api.js";
import { session } from "./session.js";

export async function signIn(token) {
  if (!/^[\x20-\x7e]+$/.test(token)) {
    throw new Problem("A token has only plain letters, digits and signs; paste it again.");
  }
  session.begin(token, await call("GET", "/me", { token }));
}

/** Over TLS the browser may have shown a participant's client certificate, which needs no token. */
export async function signInByCertificate() {
  const me = !session.me && location.protocol === "https:" && (await call("GET", "/me").catch(() => null));
  if (me) session.begin(null, me);
}
