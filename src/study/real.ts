/** The figures for real caches, as every question gives them. */
import { accessesOf, type Program } from '../program/program.js';
import { type Position, positionOf } from '../program/source.js';
import { type FalseSharing, falseSharing } from '../simulate/false-sharing.js';
import { cacheShapes } from '../simulate/geometry.js';
import type { Geometry, RealMisses, RealOptions, RealRun, ReferenceMisses } from '../simulate/types.js';
import { totalsOf } from './copies.js';
import { UsageError } from './errors.js';
import type { Input } from './input.js';

/** The caches that a question is about, and how the kernel runs in them. */
export interface RealChoice
  extends Pick<RealOptions, 'caches' | 'threads' | 'parallel' | 'chunk' | 'align' | 'precision' | 'seed'> {
  /** Asks for the arrays as they lie in memory, even if nothing else does. */
  readonly real?: boolean;
  /** Also divides the misses among the references or the arrays. */
  readonly by?: 'reference' | 'array';
}

/** What and where a reference is. */
export interface NamedReference extends Position {
  readonly reference: number;
  readonly text: string;
  readonly array: string;
  readonly write: boolean;
}

export interface RealReference extends NamedReference, ReferenceMisses {}

export interface SharedWrite extends NamedReference, FalseSharing {}

export interface RealArray extends Omit<ReferenceMisses, 'reference' | 'conflict'> {
  readonly array: string;
}

export interface RealFigure extends Omit<RealMisses, 'references'>, Omit<Geometry, 'bytes'> {
  /** The lines that are fetched and those that are written back, in bytes. */
  readonly traffic: bigint;
  readonly references?: readonly RealReference[];
  readonly arrays?: readonly RealArray[];
}

type OneOrEach = number | readonly number[];

/** The caches with the ways and the sharing that are given: one number for all, or one for each. */
export function withSettings(
  caches: readonly Geometry[],
  { ways, sharedBy }: { readonly ways?: OneOrEach; readonly sharedBy?: OneOrEach },
): Geometry[] {
  const valueFor = (at: number, flag: string, given: OneOrEach | undefined): number | undefined => {
    if (typeof given !== 'object') return given;
    if (given.length === 1 || given.length === caches.length) return given[at] ?? given[0];
    const counted = caches.length === 1 ? 'is one cache' : `are ${caches.length} caches`;
    throw new UsageError(
      `${flag} has ${given.length} values, and there ${counted}`,
      'give one number for all the caches, or one for each',
    );
  };
  return caches.map((cache, at) => ({
    bytes: cache.bytes,
    ways: valueFor(at, '--ways', ways) ?? cache.ways,
    sharedBy: valueFor(at, '--shared-by', sharedBy) ?? cache.sharedBy,
  }));
}

/** Whether the choice names something that the symbolic model knows nothing of. */
export function asksForReal({ real, caches, threads, align, precision, seed }: RealChoice): boolean {
  const settings = [threads, align, precision, seed, ...caches.map(({ ways }) => ways)];
  return real === true || settings.some((setting) => setting !== undefined);
}

/** The options for a run or a sample of the input. */
export function runOptions({ sizes, lineBytes, control }: Input, choice: RealChoice): RealOptions {
  const { caches, threads, parallel, chunk, align, precision, seed, by } = choice;
  const { signal, onProgress } = control;
  const run = { threads, parallel, chunk, align, precision, seed, byReference: by !== undefined };
  return { ...run, sizes, lineBytes, caches, signal, onProgress };
}

/** A run's figures, one for each cache, with the references under their names. */
export function figuresOf({ program, lineBytes }: Input, choice: RealChoice, run: RealRun): RealFigure[] {
  const { caches, threads } = choice;
  return cacheShapes(caches, lineBytes, threads ?? 1).map(({ sharedBy }, at) => {
    const { references, ...totals } = run.caches[at];
    const named = references && withNames(program, references);
    return {
      ...totals,
      ways: caches[at].ways,
      sharedBy: threads && sharedBy,
      traffic: (totals.misses + totals.writeBacks) * BigInt(lineBytes),
      // Conflicts are explained by reference, so a cache with sets keeps those beside the arrays.
      references: choice.by === 'reference' || caches[at].ways ? named : undefined,
      arrays: named && choice.by === 'array' ? byArray(program, named) : undefined,
    };
  });
}

/** With threads, the references that write lines which another thread writes too. */
export function sharedWritesOf(
  input: Input,
  choice: RealChoice & Pick<RealOptions, 'pad'>,
): SharedWrite[] | undefined {
  if (choice.threads === undefined) return undefined;
  return withNames(
    input.program,
    falseSharing(input.program, { ...runOptions(input, choice), pad: choice.pad }),
  );
}

function withNames<T extends { readonly reference: number }>(
  program: Program,
  parts: readonly T[],
): (NamedReference & T)[] {
  const accesses = accessesOf(program.body);
  return parts.map((part) => {
    const { text, array, write, span } = accesses[part.reference];
    return { text, array: program.arrays[array].name, write, ...positionOf(span), ...part };
  });
}

/** One sum for each array that the program refers to. */
function byArray(program: Program, references: readonly RealReference[]): RealArray[] {
  const accesses = accessesOf(program.body);
  const groups = program.arrays.map((): RealReference[] => []);
  for (const own of references) groups[accesses[own.reference].array].push(own);
  return groups
    .filter((group) => group.length > 0)
    .map((group) => ({ array: group[0].array, ...totalsOf(group) }) as RealArray);
}

/** How far either end of the interval is from the figure, at most. */
export function marginOf({ misses, low, high }: Pick<RealMisses, 'misses' | 'low' | 'high'>): bigint {
  return 2n * misses < low + high ? high - misses : misses - low;
}
