// The platform's time. The browser's own clock only measures how long ago the platform last told it.

import { dayOf } from "../text/times.js";

const JUMP_MS = 10_000;

class Clock extends EventTarget {
  simulated = false;
  #told = null;
  #toldAt = 0;
  #running = false;

  constructor() {
    super();
    setInterval(() => this.#told !== null && this.dispatchEvent(new Event("tick")), 250);
  }

  /** Milliseconds since 1970. */
  get now() {
    return this.#told + (this.#running ? performance.now() - this.#toldAt : 0);
  }

  get today() {
    return dayOf(this.now);
  }

  set(stamp, simulated = this.simulated) {
    const told = Date.parse(stamp);
    const jumped = this.#told !== null && Math.abs(told - this.now) > (simulated ? 0 : JUMP_MS);
    [this.#told, this.#toldAt, this.#running, this.simulated] = [told, performance.now(), !simulated, simulated];
    this.dispatchEvent(new Event("tick"));
    if (jumped) this.dispatchEvent(new Event("jump"));
  }

  /** Without a connection the clock stands, like every other figure. */
  stop() {
    if (this.#running) [this.#told, this.#running] = [this.now, false];
  }
}

export const clock = new Clock();
