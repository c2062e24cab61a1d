// Placing values on a chart. Positions are percentages, so a chart fits any width without being redrawn.

export const percent = (share) => `${(share * 100).toFixed(3)}%`;

/** Round values from 0 to at least `highest`, in about `count` steps. */
export function ticksTo(highest, count) {
  const rough = (highest || 1) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  return Array.from({ length: Math.max(1, Math.ceil(highest / step)) + 1 }, (_, i) => +(i * step).toPrecision(6));
}
