// From the address to the page. An address is #/view?name=value, and never holds anything secret.

import { fill } from "../parts/dom.js";
import { clock } from "../platform/clock.js";
import { session } from "../platform/session.js";
import { addDays, isDay } from "../text/times.js";
import { views } from "../views/index.js";
import { signInPrompt } from "./account.js";

/** Fires "page" for each page shown. */
export const router = new EventTarget();

/** What a view is given. Its `signal` aborts when the page is left. */
class Page {
  /** Whether it shows a day such as "today", and so must be drawn again after midnight. */
  followsToday = false;

  constructor(signal) {
    const [, name, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash);
    this.view = views().find((view) => view.name === name) ?? views()[0];
    this.query = Object.fromEntries(new URLSearchParams(query));
    this.signal = signal;
  }

  get day() {
    if (isDay(this.query.day ?? "")) return this.query.day;
    this.followsToday = true;
    return addDays(clock.today, this.query.day === "tomorrow" ? 1 : 0);
  }

  href(changes) {
    const query = Object.entries({ ...this.query, ...changes }).filter(([, value]) => value);
    return `#/${this.view.name}${query.length ? "?" : ""}${new URLSearchParams(query)}`;
  }

  go(changes) {
    location.hash = this.href(changes);
  }
}

export function startRouter(main) {
  let leaving, page, today;

  function show() {
    leaving?.abort();
    leaving = new AbortController();
    const before = page?.view;
    [page, today] = [new Page(leaving.signal), clock.today];
    fill(main, page.view.isOpen() ? page.view.draw(page) : signInPrompt(page.view.title));
    if (page.view !== before) scrollTo(0, 0);
    router.dispatchEvent(new CustomEvent("page", { detail: page }));
  }

  addEventListener("hashchange", show);
  session.addEventListener("change", show);
  clock.addEventListener("tick", () => page.followsToday && clock.today !== today && show());
  show();
}
