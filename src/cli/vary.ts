import { count } from '../report/text/numbers.js';
import { numberIn } from '../report/text/quantities.js';
import type { Variation } from '../study/series.js';
import { UsageError } from './errors.js';

const MAX_VALUES = 10_000;

const FORMS = 'write it as n=100:4000:100 (from, to, step), n=8:256:x2 (doubling) or n=12,16,32';

export function variationIn(text: string): Variation {
  const [, left, right] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  const names = left?.split(',').map((name) => name.trim());
  if (!names?.every(Boolean)) throw new UsageError(`--vary '${text}' is not NAME=VALUES`, FORMS);
  const values = new Set<number>();
  for (const part of right.split(',')) {
    for (const value of valuesIn(part)) {
      if (values.add(value).size <= MAX_VALUES) continue;
      const cause = `--vary gives more than ${count(MAX_VALUES)} values`;
      throw new UsageError(cause, 'take a longer step, or multiply at each, as in n=8:1e6:x2');
    }
  }
  return { names: [...new Set(names)], values: [...values].sort((a, b) => a - b) };
}

function* valuesIn(range: string): Generator<number> {
  const [first, last = first, stride = '1', ...rest] = range.split(':');
  const isGeometric = /^\s*[x*]/.test(stride);
  const [from, to, step] = [first, last, stride.replace(/^\s*[x*]/, '')].map(numberIn);
  const refuse = (cause: string): UsageError => new UsageError(`'${range}' in --vary ${cause}`, FORMS);
  if (rest.length > 0 || ![from, to].every(Number.isSafeInteger))
    throw refuse('is no whole number, nor a range of them');
  if (from > to) throw refuse('ends before it starts');
  if (isGeometric ? !(step >= 1.001 && from >= 1) : !(Number.isSafeInteger(step) && step >= 1)) {
    throw refuse(
      isGeometric
        ? 'needs a start of 1 or more, and a factor of 1.001 or more'
        : 'needs a whole step of 1 or more',
    );
  }
  for (let value = from; Math.round(value) <= to; value = isGeometric ? value * step : value + step) {
    yield Math.round(value);
  }
}
