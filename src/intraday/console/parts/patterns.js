// The hatchings that charts share, so that no state is told by colour alone.

import { svg } from "./dom.js";

export function chartPatterns() {
  const hatching = (name, angle) =>
    svg(
      `pattern.${name}`,
      {
        id: `hatch-${name}`,
        width: 5,
        height: 5,
        patternUnits: "userSpaceOnUse",
        patternTransform: `rotate(${angle})`,
      },
      svg("rect.ground", { width: 5, height: 5 }),
      svg("rect.stripe", { width: 1.6, height: 5 }),
    );
  return svg(
    "svg.patterns",
    { "aria-hidden": "true" },
    svg("defs", hatching("withheld", 45), hatching("overload", -45)),
  );
}
