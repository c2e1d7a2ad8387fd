// Arithmetic, and numbers as words.

export const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
export const between = (from, to, share) => from + (to - from) * share;
export const grouped = (count) => count.toLocaleString("en");
export const figure = (value, digits = 4) => String(Number(value.toPrecision(digits)));

/** How many of these rising values are at most `limit`. */
export function countUpTo(values, limit) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] <= limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The place of the last of these rising values that is at most `limit`, or else of the first. */
export const lastUpTo = (values, limit) => Math.max(countUpTo(values, limit) - 1, 0);

/** The height at `x` of the line through these points. It is level beyond both ends. */
export function interpolate(xs, ys, x) {
  const i = lastUpTo(xs, x);
  if (i + 1 === xs.length || x <= xs[i]) return ys[i];
  return between(ys[i], ys[i + 1], (x - xs[i]) / (xs[i + 1] - xs[i]));
}

/** The least of 1, 2 or 5 times a power of ten that is at least `least`. */
export function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((factor) => factor * power >= least) * power;
}

/** The multiples of `step` from `low` to `high`. */
export function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  const length = clamp(Math.floor(high / step) - first + 1, 0, 200);
  return Array.from({ length }, (_, i) => (first + i) * step);
}

/** Ways to write microseconds, in the unit that suits a run which lasts until `end`. */
export function timeWords(end) {
  const [unit, size, digits] = end < 2e6 ? ["ms", 1e3, 3] : ["s", 1e6, 4];
  return {
    exact: (time) => `${(time / size).toFixed(digits)} ${unit}`,
    short: (time, precision = 12) => `${figure(time / size, precision)} ${unit}`,
  };
}
