// What stands above every page: the views, the time, the connection and the account.

import { el, fill } from "../parts/dom.js";
import { button, spacer, toast } from "../parts/layout.js";
import { alarms } from "../platform/alarms.js";
import { link } from "../platform/link.js";
import { readRegister } from "../platform/market.js";
import { kindOf } from "../text/alarms.js";
import { eventText } from "../text/events.js";
import { views } from "../views/index.js";
import { account } from "./account.js";
import { alarmTitle, connection } from "./connection.js";
import { router } from "./router.js";
import { themeSwitch } from "./theme.js";
import { nextGate, platformClock } from "./time.js";

export function showHeader(header) {
  const nav = el("nav", { "aria-label": "Views" });
  const { lamp, banner } = connection();
  const skip = button("Skip to the page", () => document.querySelector("main").focus(), "skip");
  const brand = el("a.brand", { href: "#/" }, el("img", { src: "console/icon.svg", alt: "" }), "intraday");
  const bar = el("div.bar", skip, brand, lamp, spacer(), nextGate(), platformClock(), account(), themeSwitch());
  fill(header, bar, nav, banner);

  let current = null;
  function showTitle() {
    const fresh = alarms.unacknowledged;
    const news = fresh.length > 0 && `(${fresh.length}) ${kindOf(fresh[0]).name}`;
    document.title = [alarmTitle(), news, current?.title, "intraday"].filter(Boolean).join(" · ");
  }
  alarms.addEventListener("change", showTitle);
  link.on("state", showTitle);
  router.addEventListener("page", ({ detail: page }) => {
    current = page.view;
    const tab = (view) =>
      el("a", { href: `#/${view.name}`, class: view.starts, "aria-current": view === current && "page" }, view.title);
    const open = views().filter((view) => view.isOpen());
    fill(nav, open.map(tab));
    showTitle();
  });

  link.on("event", (event) => {
    if (event.event === "notice") toast(eventText(event));
    if (["participant_registered", "registration_changed"].includes(event.event)) readRegister().catch(() => {});
  });
}
