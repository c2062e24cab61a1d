// Who is signed in. The token is kept for this tab alone: never in an address, a cookie or lasting storage.

import { tabValue } from "./storage.js";

const kept = tabValue("session");

class Session extends EventTarget {
  token = null;
  me = null;

  /** After a reload. The websocket's login then finds out whether the token still holds. */
  constructor() {
    super();
    Object.assign(this, JSON.parse(kept.read()));
  }

  get isTrader() {
    return this.me?.role === "participant";
  }

  get isStaff() {
    return this.me !== null && !this.isTrader;
  }

  get isOperator() {
    return this.isStaff && this.me.role !== "auditor";
  }

  /** Whether this account may change that border's books. */
  runs(border) {
    return this.isOperator && (!this.me.tso || Object.values(border.tsos).some((tso) => tso.name === this.me.tso));
  }

  begin(token, me) {
    Object.assign(this, { token, me });
    kept.write(token && JSON.stringify({ token, me }));
    this.dispatchEvent(new CustomEvent("change"));
  }

  /** `why` is for an end that the user did not ask for. */
  end(why) {
    Object.assign(this, { token: null, me: null });
    kept.write(null);
    this.dispatchEvent(new CustomEvent("change", { detail: why }));
  }
}

export const session = new Session();
