import { ratio } from '../../model/predict.js';

const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB', 'EiB'];

/** An integer with its thousands separated: `1,234,567`. */
export function count(value: bigint | number): string {
  return `${value}`.replace(/\B(?=(\d{3})+$)/g, ',');
}

/** A count in at most nine columns, rounded if it must be: `1.250e19`. */
export function roundedCount(value: bigint): string {
  if (value < 0n) return `-${roundedCount(-value)}`;
  const digits = `${value}`;
  if (digits.length <= 7) return count(value);
  const [mantissa, carry] = Number(`${digits[0]}.${digits.slice(1)}`)
    .toExponential(3)
    .split('e');
  return `${mantissa}e${digits.length - 1 + Number(carry)}`;
}

/** A ratio as a percentage with four significant digits: `3.125%`. */
export function percent(ratio: number): string {
  if (ratio === 0) return '0%';
  const value = 100 * ratio;
  return `${Math.abs(value) < 1e-3 ? value.toExponential(2) : value.toPrecision(4)}%`;
}

/** A share as a whole percentage, which is never rounded to none or all. */
export function wholePercent(share: number): string {
  const value = Math.round(100 * share);
  if (value === 0 && share > 0) return '<1%';
  return value === 100 && share < 1 ? '>99%' : `${value}%`;
}

export function portion(part: bigint, whole: bigint): string {
  return wholePercent(ratio(part, whole));
}

/** A factor above 1, with three significant digits: `7.94`. */
export function times(factor: number): string {
  return factor < 1000 ? `${Number(factor.toPrecision(3))}` : roundedCount(BigInt(Math.round(factor)));
}

/** An amount of data, rounded: `1.5 MiB`. */
export function volume(bytes: bigint | number): string {
  let value = Number(bytes);
  let unit = 0;
  for (; value >= 1024 && unit < UNITS.length - 1; unit++) value /= 1024;
  return value < 1024 ? `${Number(value.toPrecision(4))} ${UNITS[unit]}` : `${roundedCount(BigInt(bytes))} B`;
}

/** A cache size, exactly, in the largest unit that needs at most two decimals: `48 KiB`, `1.25 MiB`. */
export function capacity(bytes: number): string {
  const unit = UNITS.findLastIndex((_, at) => bytes >= 1024 ** at && (4 * bytes) % 1024 ** at === 0);
  return unit > 0 ? `${bytes / 1024 ** unit} ${UNITS[unit]}` : `${count(bytes)} B`;
}

/** `256 to 512`, or one of them if they are written alike. */
export function range<T>(low: T, high: T, written: (value: T) => string): string {
  return [...new Set([written(low), written(high)])].join(' to ');
}

/** Sizes as a person would list them: `n=200, m=220`. */
export function assignments(sizes: Iterable<readonly [string, number]>): string {
  return [...sizes].map(([name, value]) => `${name}=${value}`).join(', ');
}
