import type { Control } from '../model/budget.js';
import type { Counted } from '../model/counts.js';
import { missesIn } from '../model/hits.js';
import { Instance } from '../model/instance.js';
import type { Method, Model } from '../model/model.js';
import { checkedMethod, linesOf, ratio } from '../model/predict.js';
import { InputError } from '../program/diagnostics.js';
import { namedSizes, type Sizes } from '../program/sizes.js';
import { type Input, valuesOf, warningsOf } from './input.js';
import { only, takes, withValue } from './reading.js';

export interface TargetOptions extends Control {
  /** The miss ratio not to exceed, from 0 to 1. */
  readonly missRatio: number;
  readonly sizes?: Sizes;
  readonly method?: Method;
}

export interface FitOutcome {
  readonly misses: bigint;
  readonly missRatio: number;
}

export interface LeastCache extends Counted {
  /** Absent if first touches alone exceed the target. */
  readonly cache?: FitOutcome & { readonly lines: bigint; readonly bytes: bigint };
  /** What a cache of one line less gives, if there is such a cache. */
  readonly oneLineLess?: FitOutcome;
}

/** The least cache whose miss ratio meets the target. Misses never rise with the cache, so every larger one does too. */
export function leastCache(model: Model, options: TargetOptions): LeastCache {
  const method = checkedMethod(options.method);
  const meetsTarget = targetOf(options.missRatio);
  const instance = new Instance(model, options.sizes ?? {}, options);
  const { accesses, blocks } = instance;
  if (!meetsTarget(blocks, accesses)) return instance.counted;
  return instance.run(() => {
    const outcome = (lines: bigint): FitOutcome => {
      const misses = accesses === 0n ? 0n : missesIn(instance, lines, method);
      return { misses, missRatio: ratio(misses, accesses) };
    };
    let [tooSmall, lines] = [0n, blocks > 0n ? blocks : 1n];
    while (lines - tooSmall > 1n) {
      const middle = (tooSmall + lines) / 2n;
      if (meetsTarget(outcome(middle).misses, accesses)) lines = middle;
      else tooSmall = middle;
    }
    const cache = { lines, bytes: lines * BigInt(model.lineBytes), ...outcome(lines) };
    const oneLineLess = tooSmall > 0n ? outcome(tooSmall) : undefined;
    return { ...instance.counted, cache, oneLineLess };
  });
}

export interface LargestSizeOptions extends TargetOptions {
  /** The sizes that vary, all with one value. `sizes` gives the others. */
  readonly vary: readonly string[];
  /** In bytes. */
  readonly cache: number;
  /** The largest value to try; a million unless given. */
  readonly upTo?: number;
}

export interface Trial extends FitOutcome {
  readonly size: number;
}

export interface LargestSize {
  readonly upTo: number;
  /** The largest value found to meet the target; absent if none was. */
  readonly largest?: Trial;
  /** Every value from this one to `largest` meets the target. */
  readonly meetsFrom?: number;
  /** The value just under `meetsFrom`, if it was tried and fails. */
  readonly below?: Trial;
  /** The value just over `largest`, and the one up to which every value was tried and fails. */
  readonly above?: Trial;
  readonly failsUpTo?: number;
  /** If no value meets the target, the one that came nearest. */
  readonly nearest?: Trial;
}

const DEFAULT_UP_TO = 1_000_000;
/** The ratio of neighbouring values in the coarse search. */
const STRIDE = 2 ** (1 / 4);
/** How many values on either side of the answer are all tried, at least; and at most, however long the lines. */
const WINDOW = 32;
const MAX_WINDOW = 512;

/**
 * The largest size whose miss ratio meets the target. The ratio is not monotone in a size: first touches
 * weigh on small sizes, and partly filled lines make it a sawtooth. So the search descends from `upTo`
 * in geometric steps, looks into every dip, and tries each value in a window round the edge that it
 * finds. The result says which values were tried one by one.
 */
export function largestSize(model: Model, options: LargestSizeOptions): LargestSize {
  const { upTo = DEFAULT_UP_TO } = options;
  const { trial, meets, tried } = trialsOf(model, options, upTo);
  const elementBytes = model.program.arrays.reduce(
    (least, array) => Math.min(least, array.elementBytes),
    model.lineBytes,
  );
  const window = Math.min(Math.max(WINDOW, Math.ceil((2 * model.lineBytes) / elementBytes)), MAX_WINDOW);

  /** A value between two that meets the target, by ternary search for the bottom of the dip. */
  const inDip = (low: number, high: number): number | undefined => {
    const third = Math.floor((high - low) / 3);
    if (third === 0) return [high - 1, low + 1].find(meets);
    const [left, right] = [low + third, high - third];
    return (
      [right, left].find(meets) ??
      (trial(left).missRatio < trial(right).missRatio ? inDip(low, right) : inDip(left, high))
    );
  };
  const grid = [upTo];
  for (let size = upTo; size > 1; grid.push(size))
    size = size <= window ? size - 1 : Math.floor(size / STRIDE);
  let found: number | undefined;
  for (let i = 0; i < grid.length && found === undefined; i++) {
    const isDip =
      i >= 2 && [grid[i], grid[i - 2]].every((size) => trial(size).missRatio > trial(grid[i - 1]).missRatio);
    found = (isDip ? inDip(grid[i], grid[i - 2]) : undefined) ?? [grid[i]].find(meets);
  }
  if (found === undefined) {
    return {
      upTo,
      nearest: tried().reduce<Trial | undefined>(
        (best, own) => (best && best.missRatio <= own.missRatio ? best : own),
        undefined,
      ),
    };
  }

  let largest = found;
  for (let next: number | undefined = found; next !== undefined; ) {
    largest = next;
    for (let fails = grid.findLast((size) => size > largest) ?? largest; fails - largest > 1; ) {
      const middle = Math.floor((largest + fails) / 2);
      if (meets(middle)) largest = middle;
      else fails = middle;
    }
    next = Array.from({ length: Math.min(window, upTo - largest) }, (_, k) => largest + 1 + k).findLast(
      meets,
    );
  }
  let meetsFrom = largest;
  while (meetsFrom > Math.max(1, largest - window) && meets(meetsFrom - 1)) meetsFrom--;
  return {
    upTo,
    largest: trial(largest),
    meetsFrom,
    below: meetsFrom > Math.max(1, largest - window) ? trial(meetsFrom - 1) : undefined,
    ...(largest < upTo && { above: trial(largest + 1), failsUpTo: Math.min(upTo, largest + window) }),
  };
}

export interface LargestSizes {
  /** The values of the inputs that do not vary. */
  readonly others: Sizes;
  readonly caches: readonly (LargestSize & { readonly bytes: number })[];
  /** For the largest of the sizes found. */
  readonly warnings: readonly string[];
}

/** `largestSize` in each of several caches. */
export function largestSizes(
  input: Input,
  capacities: readonly number[],
  question: Pick<LargestSizeOptions, 'vary' | 'upTo' | 'method' | 'missRatio'>,
): LargestSizes {
  const { program, sizes, control, sizedModel } = input;
  const stray = question.vary.find((name) => !takes({ sizes: program.sizes }, name));
  if (stray !== undefined) {
    throw new InputError(
      `the kernel has no symbolic size '${stray}'; it has ${program.sizes.map(({ name }) => name).join(', ') || 'none'}`,
      'correct it in --vary; for a tile size or the like, use `sweep`, which reads the kernel for each value',
    );
  }
  const caches = capacities.map((bytes) => ({
    bytes,
    ...largestSize(sizedModel, { ...question, sizes, cache: bytes, ...control }),
  }));
  const largest = Math.max(1, ...caches.map((own) => own.largest?.size ?? 1));
  const varied = Object.fromEntries(namedSizes(program, withValue(question.vary, largest)));
  const known = warningsOf(input);
  return {
    others: only(valuesOf(input), (name) => !Object.hasOwn(varied, name)),
    caches,
    warnings: warningsOf({ ...input, sizes: { ...sizes, ...varied } }).filter(
      (warning) => !known.includes(warning),
    ),
  };
}

/** Predictions by the varying value, each made once. A size at which the kernel makes no access meets no target. */
function trialsOf(
  model: Model,
  options: LargestSizeOptions,
  upTo: number,
): { trial(size: number): Trial; meets(size: number): boolean; tried(): Trial[] } {
  const method = checkedMethod(options.method);
  const meetsTarget = targetOf(options.missRatio);
  const lines = linesOf(options.cache, model.lineBytes);
  const named = (sizes: Sizes): Sizes => Object.fromEntries(namedSizes(model.program, sizes));
  const varied = (size: number): Sizes => named(withValue(options.vary, size));
  if (Object.keys(varied(upTo)).length === 0)
    throw new InputError('no size is to vary', 'name one, as in --vary n');
  const others = named(options.sizes ?? {});
  const known = new Map<number, { accesses: bigint; trial: Trial }>();
  const at = (size: number): { accesses: bigint; trial: Trial } => {
    let own = known.get(size);
    if (!own) {
      const instance = new Instance(model, { ...others, ...varied(size) }, options);
      const { accesses } = instance;
      const misses = accesses === 0n ? 0n : instance.run(() => missesIn(instance, lines, method));
      own = { accesses, trial: { size, misses, missRatio: ratio(misses, accesses) } };
      known.set(size, own);
    }
    return own;
  };
  return {
    trial: (size) => at(size).trial,
    meets: (size) => at(size).accesses > 0n && meetsTarget(at(size).trial.misses, at(size).accesses),
    tried: () => [...known.values()].flatMap(({ accesses, trial }) => (accesses > 0n ? trial : [])),
  };
}

/** Compares exactly with the decimal that the target prints as, so that 3 misses in 10 meet 0.3. */
function targetOf(target: number): (misses: bigint, accesses: bigint) => boolean {
  if (!(target >= 0 && target <= 1))
    throw new InputError(`a miss ratio cannot be ${target}`, 'give one from 0 to 1, such as 0.01');
  const [mantissa, exponent] = target.toExponential().split('e');
  const digits = mantissa.replace('.', '');
  const scale = 10n ** BigInt(digits.length - 1 - Number(exponent));
  return (misses, accesses) => misses * scale <= BigInt(digits) * accesses;
}
