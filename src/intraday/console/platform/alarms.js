// The signed-in user's alarms. The server works them out, and pushes the whole list whenever it changes.

import { link } from "./link.js";
import { session } from "./session.js";

/** Fires "change", and before that "raised" if an alarm has come that awaits acknowledgement. */
class Alarms extends EventTarget {
  /** The most urgent first. Null until the server has told them. */
  all = null;

  constructor() {
    super();
    link.on("alarms", ({ alarms }) => this.#set(alarms));
    session.addEventListener("change", () => this.#set(null));
  }

  get unacknowledged() {
    return this.all?.filter((alarm) => !alarm.acknowledged) ?? [];
  }

  #set(all) {
    const known = new Set(this.unacknowledged.map(({ id }) => id));
    this.all = all;
    if (this.unacknowledged.some(({ id }) => !known.has(id))) this.dispatchEvent(new Event("raised"));
    this.dispatchEvent(new Event("change"));
  }
}

export const alarms = new Alarms();
