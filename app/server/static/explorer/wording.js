// Numbers and guarantees as the page writes them.

const digits = (value, most) => value.toLocaleString("en-US", { maximumSignificantDigits: most });

export function number(value) {
  if (Number.isSafeInteger(value)) return value.toLocaleString("en-US");
  return value >= 1e15 || value < 1e-4
    ? value.toExponential(4)
    : digits(value, Math.max(5, Math.ceil(Math.log10(value))));
}

export const counted = (count, one, many = `${one}s`) => `${number(count)} ${count === 1 ? one : many}`;

// With as many digits as tell it from 1.
export function times(stretch) {
  const needed = stretch > 1 ? 2 - Math.floor(Math.log10(stretch - 1)) : 1;
  return `${digits(stretch, Math.max(needed, stretch < 10 ? 3 : 4))}×`;
}

// A part of a whole. It is never rounded up to all.
export const share = (part, whole) => `${Math.floor((100 * part) / whole)}%`;

// Two sums of the same floats may differ in their last digits.
export const stretchOf = (length, truth) => (length <= truth * (1 + 1e-9) ? 1 : length / truth);

export function size(bytes) {
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), 4);
  return `${digits(bytes / 1000 ** power, 3)} ${["bytes", "kB", "MB", "GB", "TB"][power]}`;
}

export function promise(stretch) {
  if (stretch === null) return "no promise";
  return stretch === 1 ? "always exact" : `at most ${times(stretch)}`;
}
