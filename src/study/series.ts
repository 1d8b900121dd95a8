/** One kernel at each of many values of an input, read and modelled as seldom as may be. */
import { InputError } from '../program/diagnostics.js';
import type { Program } from '../program/program.js';
import { namedSizes, type Sizes } from '../program/sizes.js';
import { parallelLoops, type ThreadOptions } from '../transform/threads.js';
import { UsageError } from './errors.js';
import { type Input, valuesOf, withEverySize } from './input.js';
import {
  during,
  languageIn,
  only,
  type Reading,
  type Recipe,
  read,
  refuseUnknown,
  takes,
  unlessInputError,
  withValue,
} from './reading.js';

/** Names that take each of the values together. */
export interface Variation {
  /** Sizes, other integer inputs, macros, or `threads`. */
  readonly names: readonly string[];
  /** Ascending and distinct. */
  readonly values: readonly number[];
}

export interface Series {
  /** The input at the largest value. */
  readonly last: Input;
  /** The values of the inputs that do not vary. */
  readonly others: Sizes;
  /** The values are choices for one computation, as tile sizes are, rather than different amounts of work. */
  readonly areRivals: boolean;
  /** The values are numbers of threads too. */
  readonly variesThreads: boolean;
  /** The values from this one on share the last one's program and model. */
  readonly sharedFrom: number;
  inputAt(value: number): Promise<Input>;
}

/** The most values that may each need a reading and a model of their own. */
const MAX_READINGS = 256;

/** Refuses a sweep that would do something costly, such as "takes a sample", for too many values. */
export function limitValues(what: string, count: number, most: number): void {
  if (count <= most) return;
  throw new UsageError(
    `this sweep ${what} for each value, and ${count} are more than ${most}`,
    'take a longer step, or double at each, as in T=4:512:x2',
  );
}

export function settingOf({ names }: Pick<Variation, 'names'>, value: number): string {
  return `${names.join('=')}=${value}`;
}

export async function seriesOf(
  recipe: Recipe,
  variation: Variation,
  threads: ThreadOptions,
): Promise<Series> {
  const { names, values } = variation;
  const readAt = (value: number): Promise<Reading> => {
    const sizes = { ...only(recipe.sizes, (name) => !names.includes(name)), ...withValue(names, value) };
    return read({ ...recipe, sizes }).catch((error) =>
      Promise.reject(during(`with ${settingOf(variation, value)}`, error)),
    );
  };
  const largest = values[values.length - 1];
  const reading = await readAt(largest);
  const { written } = reading;
  refuseUnknownNames(reading, names);
  const inputs = names.filter((name) => takes(written, name));
  const last = withEverySize(reading.input);
  const areRivals = inputs.some((name) => Object.hasOwn(written.fixedSizes ?? {}, name));

  const isShared = async (value: number): Promise<boolean> => {
    if (inputs.length === 0) return true;
    if (areRivals || recipe.rewrite || value < 1) return false;
    // An einsum's path is chosen for the largest value.
    if (recipe.saved || languageIn(recipe) === 'einsum') return true;
    const other = await readAt(value).catch(unlessInputError);
    return other !== undefined && shapeOf(other.written) === shapeOf(written);
  };
  const ownReadings = await firstWhere(values, isShared);
  limitValues('reads and models the kernel', ownReadings + 1, MAX_READINGS);
  const sharedFrom = values[ownReadings];

  const ownNames = namedSizes(written, withValue(inputs, largest));
  return {
    last,
    others: only(valuesOf(last), (name) => !ownNames.has(name) && !names.includes(name)),
    areRivals,
    // A kernel's own input of that name is not the number of threads if nothing in it runs in parallel.
    variesThreads:
      names.includes('threads') &&
      (!inputs.includes('threads') || parallelLoops(written, threads).divisions.size > 0),
    sharedFrom,
    async inputAt(value) {
      if (value === largest) return last;
      if (value < sharedFrom) return withEverySize((await readAt(value)).input);
      return { ...last, sizes: { ...last.sizes, ...withValue([...ownNames.keys()], value) } };
    },
  };
}

function refuseUnknownNames(reading: Reading, varied: readonly string[]): void {
  const { written, unknown } = reading;
  refuseUnknown({ ...reading, unknown: unknown.filter((name) => !varied.includes(name)) });
  const stray = unknown.find((name) => name !== 'threads');
  if (stray === undefined) return;
  const sizes = written.sizes.map(({ name }) => name).join(', ');
  throw new InputError(
    `${written.source.name} has no size or macro '${stray}'`,
    `--vary takes threads, a macro of C source, or a size${sizes ? `: ${sizes}` : ', if it had any'}`,
  );
}

/**
 * The position of the first value that passes the test, which the last is taken to pass. A reader treats a size
 * differently only while it is small, as when a stride is shorter than a row, so bisection finds it.
 */
async function firstWhere(
  values: readonly number[],
  passes: (value: number) => Promise<boolean>,
): Promise<number> {
  if (values.length === 1 || (await passes(values[0]))) return 0;
  let [fails, holds] = [0, values.length - 1];
  while (holds - fails > 1) {
    const middle = (fails + holds) >> 1;
    if (await passes(values[middle])) holds = middle;
    else fails = middle;
  }
  return holds;
}

/** Equal for two readings of one text that make the same accesses at all sizes. */
function shapeOf({ arrays, body, fixedSizes }: Program): string {
  return JSON.stringify([arrays, body, fixedSizes], (key, value) => (key === 'span' ? undefined : value));
}
