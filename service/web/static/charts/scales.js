// Round numbers for axes.

const tidy = (value) => Number(value.toPrecision(12));

/** The next 1, 2 or 5 times a power of ten. */
export function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return tidy(power * [1, 2, 5, 10].find((factor) => tidy(factor * power) >= tidy(size)));
}

export function ticks(from, to, most) {
  const step = roundStep((to - from) / most);
  const first = Math.ceil(tidy(from / step));
  return Array.from({ length: Math.floor(tidy(to / step)) - first + 1 }, (_, at) =>
    tidy((first + at) * step),
  );
}

export const linear = (from, to, start, end) => (value) =>
  start + ((value - from) / (to - from)) * (end - start);
