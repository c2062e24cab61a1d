// The bid curve: demand by falling price, against the offer. Prices become numbers only to be placed.

import { svg } from "../../parts/dom.js";
import { percent, ticksTo } from "../../parts/scale.js";
import { moneyText } from "../../text/values.js";

const [HEIGHT, TOP, BASE] = [290, 26, 250];
const [LEFT, RIGHT] = [0.09, 0.96];

export function curveChart(steps, { offered_mw: offered, requested_mw: requested, price }) {
  const [across, up] = [ticksTo(Math.max(offered, requested), 6), ticksTo(Number(steps[0].price), 5)];
  const share = (mw) => ((RIGHT - LEFT) * mw) / across.at(-1);
  const x = (mw) => percent(LEFT + share(mw));
  const y = (eur) => Math.round(BASE - ((BASE - TOP) * Number(eur)) / up.at(-1));
  const level = (kind, eur, from = 0, to = across.at(-1)) =>
    svg(`line.${kind}`, { x1: x(from), x2: x(to), y1: y(eur), y2: y(eur) });
  const upright = (kind, mw, y1, y2) => svg(`line.${kind}`, { x1: x(mw), x2: x(mw), y1, y2 });

  let sum = 0;
  const stairs = steps.map((step, index) => {
    const [from, to] = [sum, (sum += step.mw)];
    const area = (kind, start, end) =>
      end > start &&
      svg(`rect.${kind}`, {
        x: x(start),
        width: percent(share(end - start)),
        y: y(step.price),
        height: BASE - y(step.price),
      });
    return svg(
      "g",
      svg("title", `${step.mw} MW at ${moneyText(step.price)} EUR/MWh`),
      area("within", from, Math.min(to, offered)),
      area("beyond", Math.max(from, offered), to),
      level("demand", step.price, from, to),
      upright("demand", to, y(step.price), y(steps[index + 1]?.price ?? 0)),
    );
  });

  const side = offered > across.at(-1) * 0.65 ? { dx: -8, class: "end" } : { dx: 8 };
  return svg(
    "svg.curve",
    {
      height: HEIGHT,
      role: "img",
      "aria-label": `${requested} MW bid for ${offered} MW offered; cleared at ${price} EUR/MWh`,
    },
    up.map((eur) => [level("tick", eur), svg("text.end", { x: x(0), dx: -8, y: y(eur) + 4 }, eur)]),
    across.map((mw) => svg("text.middle", { x: x(mw), y: BASE + 17 }, mw)),
    svg("text", { y: 10 }, "EUR/MWh"),
    svg("text.end", { x: x(across.at(-1)), y: HEIGHT - 4 }, "MW bid, dearest first"),
    stairs,
    level("zero", 0),
    upright("marker", offered, TOP, BASE),
    level("marker", price, 0, offered),
    svg("circle", { cx: x(offered), cy: y(price), r: 4.5 }),
    svg("text.label", { x: x(offered), y: TOP - 6, ...side, dx: 0 }, `Offer ${offered} MW`),
    svg("text.label", { x: x(offered), y: y(price) - 9, ...side }, `${moneyText(price)} EUR/MWh`),
  );
}
