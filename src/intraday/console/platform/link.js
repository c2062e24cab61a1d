// The websocket: one connection that renews itself, and knows whether what is on the screen can be trusted.

import { get, pause } from "./api.js";
import { clock } from "./clock.js";
import { readBorders, readMarket } from "./market.js";
import { session } from "./session.js";

const PROBE_AFTER_MS = 6000;
const LOST_AFTER_MS = 10_000;
const LONGEST_PAUSE_MS = 4000;
const CREDENTIAL_REVOKED = 4001;
const RULES_NEWS = ["notice", "border_described", "edition_recorded"];

/**
 * Fires each message under its type, "state" when `state` changes, and "introduced" on each new connection,
 * once the borders and the time are known.
 */
class Link extends EventTarget {
  /** connecting, live, unready (the server cannot reach its store) or lost. */
  state = "connecting";
  /** The platform's time when the state was last live. */
  liveUntil = null;
  /** The last seq of each journal. */
  heads = {};
  #socket = null;
  #introduced = false;
  #heardAt = 0;
  #failures = 0;
  #retry = null;
  #readingClock = false;
  #days = new Map();

  constructor() {
    super();
    setInterval(() => this.#checkSilence(), 1000);
    addEventListener("offline", () => this.#lose());
    session.addEventListener("change", () => {
      this.heads = {};
      if (this.#socket) this.#renew();
    });
  }

  get isLive() {
    return this.state === "live";
  }

  connect() {
    clearTimeout(this.#retry);
    const address = new URL("ws", location.href);
    address.protocol = location.protocol === "https:" ? "wss:" : "ws:";
    const socket = (this.#socket = new WebSocket(address));
    this.#heardAt = Date.now();
    socket.onopen = () => this.#introduce(socket).catch(() => socket === this.#socket && this.#lose());
    socket.onmessage = ({ data }) => this.#receive(JSON.parse(data));
    socket.onclose = ({ code }) => {
      this.#lose();
      if (code === CREDENTIAL_REVOKED) session.end("Your credential has been revoked.");
    };
  }

  /** Without a connection the message is dropped; "introduced" is the time to send it again. */
  send(message) {
    if (this.#introduced) this.#socket.send(JSON.stringify(message));
  }

  /** Get `atc` messages for that day until the signal aborts. Open days come without asking. */
  watch(day, signal) {
    this.#days.set(day, (this.#days.get(day) ?? 0) + 1);
    this.send({ op: "subscribe", id: day, day });
    signal.addEventListener("abort", () => {
      this.#days.set(day, this.#days.get(day) - 1);
      if (this.#days.get(day) === 0) {
        this.#days.delete(day);
        this.send({ op: "unsubscribe", id: day });
      }
    });
  }

  on(type, listener, signal) {
    this.addEventListener(type, (event) => listener(event.detail), { signal });
  }

  #tell(type, detail) {
    this.dispatchEvent(new CustomEvent(type, { detail }));
  }

  async #introduce(socket) {
    const [time, readiness] = await Promise.all([get("/time"), fetch("readyz"), readMarket()]);
    if (socket !== this.#socket) return;
    clock.set(time.now, time.simulated);
    this.#introduced = true;
    if (session.token) this.send({ op: "login", id: "login", token: session.token });
    // A trader must hear of a notice that came while it was away. Staff would get every grant made meanwhile.
    this.send({ op: "follow", id: "follow", after: session.isTrader ? this.heads : {} });
    this.#subscribeToOpenDays();
    for (const day of this.#days.keys()) this.send({ op: "subscribe", id: day, day });
    if (!readiness.ok) this.#become("unready");
    this.#tell("introduced");
  }

  #subscribeToOpenDays() {
    this.send({ op: "subscribe", id: "open" });
  }

  #receive(message) {
    this.#heardAt = Date.now();
    if (message.type === "following") {
      // Only now can no change be missed, so only now is it worth reading the figures again.
      [this.heads, this.#failures] = [message.after, 0];
      if (this.state !== "unready") this.#become("live");
    } else if (message.type === "heartbeat" && this.#introduced) {
      clock.set(message.now);
      Object.assign(this.heads, message.feed);
      if (!message.ready) this.#become("unready");
      else if (this.state === "unready") this.#renew();
    } else if (message.type === "event") {
      this.heads[message.journal] = message.seq;
      if (RULES_NEWS.includes(message.event)) this.#readRules();
    } else if (message.type === "error" && message.id === "login" && message.code === "unauthorized") {
      session.end(message.message);
    } else if (message.type === "error" && ["login", "follow", "open"].includes(message.id)) {
      if (message.code === "invalid_request") this.heads = {}; // the journals have been rewound or replaced
      if (this.state !== "unready") this.#lose();
    }
    if (clock.simulated && (message.type === "atc" || message.event === "clock_moved")) this.#readSimulatedClock();
    if (this.isLive) this.liveUntil = clock.now;
    this.#tell(message.type, message);
  }

  /** Figures cannot be trusted under rules that may be out of date, and a new connection reads them anyway. */
  #readRules() {
    const socket = this.#socket;
    readBorders().catch(() => socket === this.#socket && this.#lose());
  }

  /** A gate that moves may be the first sign that the clock has, and the next heartbeat is seconds away. */
  async #readSimulatedClock() {
    if (this.#readingClock) return;
    this.#readingClock = true;
    await pause(200);
    this.#readingClock = false;
    const time = await get("/time").catch(() => null);
    if (time && Date.parse(time.now) > clock.now) clock.set(time.now);
  }

  /** A cut cable closes nothing, so silence counts as loss. The probe is for servers with rare heartbeats. */
  #checkSilence() {
    const silence = Date.now() - this.#heardAt; // unlike performance.now(), this runs on while a laptop sleeps
    if (this.#socket && silence > LOST_AFTER_MS) this.#lose();
    else if (silence > PROBE_AFTER_MS) this.#subscribeToOpenDays();
  }

  #hangUp() {
    if (this.#socket) Object.assign(this.#socket, { onopen: null, onmessage: null, onclose: null }).close();
    [this.#socket, this.#introduced] = [null, false];
  }

  #renew() {
    this.#hangUp();
    this.#become("connecting");
    this.connect();
  }

  #lose() {
    this.#hangUp();
    clock.stop();
    this.#become("lost");
    clearTimeout(this.#retry);
    const longest = Math.min(LONGEST_PAUSE_MS, 250 * 2 ** this.#failures++);
    this.#retry = setTimeout(() => this.connect(), longest * (0.5 + Math.random() / 2));
  }

  #become(state) {
    if (state === this.state) return;
    this.state = state;
    this.#tell("state", state);
  }
}

export const link = new Link();
