// Every border at a glance.

import { legend } from "../book/chart.js";
import { followBooks } from "../book/follow.js";
import { Grid, withRelief } from "../book/grid.js";
import { overloadAhead } from "../book/states.js";
import { el, fill } from "../parts/dom.js";
import { badge, columns, loading, panel, spacer, toolbar } from "../parts/layout.js";
import { live } from "../parts/live.js";
import { dayPicker } from "../parts/pickers.js";
import { scroller } from "../parts/scroller.js";
import { list } from "../platform/api.js";
import { market } from "../platform/market.js";
import { session } from "../platform/session.js";
import { profileText } from "../text/periods.js";
import { outlookText } from "../text/rules.js";
import { directionText } from "../text/values.js";
import { activityPanel } from "./activity.js";
import { reliefButton } from "./capacity/curtail.js";
import { haltButton } from "./capacity/halt.js";
import { restrictionsPanel } from "./capacity/restrictions.js";
import { noticeList } from "./notices.js";

const NOTICES_SHOWN = 2;

function borderPanel(border, page) {
  const [content, alarms] = [el("div.pair", loading()), el("span.alarms")];
  let grids;

  function show(books, periods) {
    if (!grids) {
      grids = books.map(({ direction }) => {
        const name = directionText(direction);
        return new Grid({ label: `IdATC ${name}`, periods, measures: { atc: name }, compact: true });
      });
      // The second direction has no hours of its own, so the two scroll as one.
      fill(
        content,
        scroller(
          grids.map((grid) => grid.table),
          grids[0].presentHour,
        ),
      );
    }
    withRelief(books, border).forEach((book, side) => grids[side].show(book));
    const alarm = (book) => {
      const overload = profileText(overloadAhead(book, periods), periods, 1);
      const action = session.runs(border) && reliefButton(book.direction, book.day, periods);
      return overload && [badge("overload", `Overload ${directionText(book.direction)}: ${overload}`), action];
    };
    fill(alarms, books.map(alarm));
  }

  const outlook = outlookText(border);
  const details = session.isTrader ? "Details and requests" : "Details";
  const href = `#/capacity?${new URLSearchParams({ ...page.query, border: border.name })}`;
  return panel(
    border.name,
    followBooks({ border, day: page.day, signal: page.signal, content, show }),
    el(
      "span.aside",
      border.name
        .split("-")
        .map((zone) => border.tsos[zone].name)
        .join(" and "),
    ),
    alarms,
    spacer(),
    outlook && el("a", { href: "#/timetable" }, outlook),
    el("a", { href, "aria-label": `${details} of ${border.name}` }, details),
    session.runs(border) && haltButton(border, "small"),
  );
}

export function overview(page) {
  const latest = live({
    signal: page.signal,
    when: ({ event }) => event === "notice",
    load: () => list("/notices", "notices"),
    draw: (all) => noticeList(all.slice(-NOTICES_SHOWN)),
  });
  return [
    toolbar("Intraday capacity, MW", dayPicker(page), spacer(), legend()),
    columns(
      market.borders.map((border) => borderPanel(border, page)),
      [
        restrictionsPanel(page),
        panel("Latest notices", latest, spacer(), el("a", { href: "#/notices" }, "All")),
        activityPanel(page),
      ],
    ),
  ];
}
