// From the address to the page. An address is #/view?name=value, and never holds anything secret.

import { closeDialogs } from "../parts/dialog.js";
import { fill } from "../parts/dom.js";
import { toast } from "../parts/layout.js";
import { clock } from "../platform/clock.js";
import { market, rulesOn } from "../platform/market.js";
import { session } from "../platform/session.js";
import { addDays, dayText, isDay } from "../text/times.js";
import { views } from "../views/index.js";
import { signInPrompt } from "./account.js";

/** Fires "page" for each page shown. */
export const router = new EventTarget();

/** What a view is given. Its `signal` aborts when the page is left. */
class Page {
  /** Whether it shows a day such as "today", and so must be drawn again after midnight. */
  followsToday = false;
  /** The delivery day that it shows, if any. */
  shownDay = null;
  /** The name of its border, if it shows only one. */
  shownBorder = null;
  /** Whether the user has entered something on it, which drawing it again would lose. */
  isEdited = false;

  constructor(signal) {
    const [, name, query] = /^#?\/?([^?]*)\??(.*)$/s.exec(location.hash);
    this.view = views().find((view) => view.name === name) ?? views()[0];
    this.query = Object.fromEntries(new URLSearchParams(query));
    this.signal = signal;
  }

  get day() {
    this.followsToday = !isDay(this.query.day ?? "");
    this.shownDay = this.followsToday ? addDays(clock.today, this.query.day === "tomorrow" ? 1 : 0) : this.query.day;
    return this.shownDay;
  }

  href(changes) {
    const query = Object.entries({ ...this.query, ...changes }).filter(([, value]) => value);
    return `#/${this.view.name}${query.length ? "?" : ""}${new URLSearchParams(query)}`;
  }

  go(changes) {
    location.hash = this.href(changes);
  }
}

/** What a page for this day rests on: the TSOs and the rules of its border, or of all. */
function basisOf({ shownDay: day, shownBorder: name }) {
  const shown = market.borders.filter((border) => !name || border.name === name);
  return day && JSON.stringify(shown.map((border) => [border.tsos, rulesOn(border, day)]));
}

export function startRouter(main) {
  let leaving, page, today, basis;

  function show() {
    leaving?.abort();
    leaving = new AbortController();
    const before = page?.view;
    [page, today] = [new Page(leaving.signal), clock.today];
    fill(main, page.view.isOpen() ? page.view.draw(page) : signInPrompt(page.view.title));
    basis = basisOf(page);
    if (page.view !== before) scrollTo(0, 0);
    router.dispatchEvent(new CustomEvent("page", { detail: page }));
  }

  /** What is half entered survives a change for other days. Under other rules it could mean something else. */
  function onNewRules() {
    if (basisOf(page) !== basis) {
      if (page.isEdited || document.querySelector("dialog")) {
        toast(`The settings for ${dayText(page.shownDay)} have changed; enter again what was not sent.`, "bad");
      }
      closeDialogs();
      show();
    } else if (page.isEdited) router.dispatchEvent(new CustomEvent("page", { detail: page }));
    else show();
  }

  main.addEventListener("input", () => (page.isEdited = true));
  market.addEventListener("change", onNewRules);
  addEventListener("hashchange", show);
  session.addEventListener("change", show);
  clock.addEventListener("tick", () => page.followsToday && clock.today !== today && show());
  show();
}
