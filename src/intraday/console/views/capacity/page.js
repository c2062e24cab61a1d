// One border's day in detail, and what each role can do with it.

import { legend } from "../../book/chart.js";
import { followBooks } from "../../book/follow.js";
import { withRelief } from "../../book/grid.js";
import { Selection } from "../../book/selection.js";
import { el, fill } from "../../parts/dom.js";
import { columns, loading, spacer, toolbar } from "../../parts/layout.js";
import { dayPicker, segments } from "../../parts/pickers.js";
import { list } from "../../platform/api.js";
import { link } from "../../platform/link.js";
import { borderOf, directionsOf, market } from "../../platform/market.js";
import { session } from "../../platform/session.js";
import { activityPanel } from "../activity.js";
import { directionPanel } from "./direction.js";
import { haltButton } from "./halt.js";
import { restrictionsPanel } from "./restrictions.js";
import { selectionPanel } from "./selected.js";

/** Adds `own`: the sum of a trader's intraday rights. */
function withOwn(book, rights) {
  const held = rights?.filter((right) => right.direction === book.direction);
  return { ...book, own: held && book.atc.map((_, index) => held.reduce((sum, right) => sum + right.mw[index], 0)) };
}

/** Others' grants change the books several times a second, so a trader's rights are kept until an event of its own. */
function ownRights(border, day, signal, changed) {
  let [known, changes] = [null, 0];
  const forget = () => {
    [known, changes] = [null, changes + 1];
    changed();
  };
  link.on("event", (event) => event.day === day && forget(), signal);
  link.on("state", () => link.isLive && forget(), signal);
  return async () => {
    const before = changes;
    const of = (direction) => list("/rights", "rights", { direction, day, timeframe: "intraday" });
    const rights = known ?? (await Promise.all(directionsOf(border).map(of))).flat();
    if (changes === before) known = rights;
    return rights;
  };
}

export function capacity(page) {
  const [border, day] = [borderOf(page.query.border) ?? market.borders[0], page.day];
  page.shownBorder = border.name;
  const selection = new Selection(border.name);
  const [content, side] = [el("div.stack", loading()), el("div.stack")];
  let directions, selected;

  function show(read, periods, rights) {
    const books = withRelief(read, border).map((book) => withOwn(book, rights));
    if (!directions) {
      const context = { border, day, periods, selection, page };
      directions = books.map((book) => directionPanel(book, context));
      selected = selectionPanel(context);
      fill(
        content,
        directions.map((each) => each.node),
      );
      side.prepend(selected.node);
    }
    books.forEach((book, index) => directions[index].show(book));
    selected.show(books);
  }

  const beside = session.isTrader ? ownRights(border, day, page.signal, () => followed.refresh()) : undefined;
  const followed = followBooks({ border, day, signal: page.signal, content, show, beside, alongside: side });

  return [
    toolbar(
      "Capacity, MW",
      segments(
        page,
        "border",
        market.borders.map(({ name }) => [name, name]),
        border.name,
      ),
      dayPicker(page),
      spacer(),
      legend(),
      session.runs(border) && haltButton(border, "danger"),
    ),
    columns(followed, fill(side, restrictionsPanel(page, border), activityPanel(page))),
  ];
}
