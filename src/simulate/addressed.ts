/** The program as the simulator runs it: without sizes, and with an address for each access. */
import { blockOf } from '../program/blocks.js';
import { add, constant, type Expression, index, scale } from '../program/expression.js';
import { foldedAt } from '../program/folding.js';
import { addressesOf, blockNumbers, instantiate, type SizedProgram } from '../program/layout.js';
import {
  type Access,
  accessesOf,
  type Loop,
  mapAccesses,
  type Program,
  type Statement,
  withoutEmptyStatements,
} from '../program/program.js';
import { lineByLine, touchingEachLine } from '../program/wide.js';
import { madeBy, parallelLoops } from '../transform/threads.js';
import { largestValue } from './limits.js';
import { LoopSizes } from './loop-sizes.js';
import { SparseBlocks } from './sparse-blocks.js';
import { type Team, THREAD, threadedBody } from './teams.js';
import type { RunOptions } from './types.js';

export interface AddressedProgram {
  /**
   * Each access touches one line. Its one subscript is the address in bytes; or, if it has several,
   * they are coordinates that `sparse` numbers. The references are the program's, in the same order.
   */
  readonly body: readonly Statement[];
  readonly references: readonly Access[];
  readonly numberOf: ReadonlyMap<Access, number>;
  /** The same accesses as one thread would make them, for counting. */
  readonly serial: readonly Statement[];
  /** For each reference, the bytes by which a thread's addresses lie beyond those of the one before. */
  readonly threadStrides: readonly number[];
  readonly lineBytes: number;
  /** Every line's number is below this. */
  readonly lines: number;
  readonly sparse: SparseBlocks;
  /** Whether every value that the body computes fits in 32 bits. */
  readonly isNarrow: boolean;
  readonly loopSizes: LoopSizes;
  readonly threads: number;
  /** The parallel loops. Each stands in the body as the share of one thread. */
  readonly teams: ReadonlyMap<Loop, Team>;
  /** How many indices come before those of the body's loops: see teams.ts. */
  readonly depth: number;
  readonly notes: readonly string[];
}

/** Blocks, and their rows, that can be numbered as they are touched. */
export const SPARSE_BLOCKS = 2 ** 23;

interface Memory {
  readonly lines: number;
  readonly sparse: SparseBlocks;
  /** The statement that makes an access. `copy` is the thread whose copy of the array it means. */
  touch(access: Access, depth: number, copy: Expression): Statement;
}

export function addressed(program: Program, options: Omit<RunOptions, 'caches'>): AddressedProgram {
  const { sizes, lineBytes = 64, alignRows } = options;
  let sized = instantiate(program, sizes, lineBytes);
  if (alignRows)
    sized = instantiate(lineByLine(foldedAt(program, sizes, lineBytes), lineBytes), sizes, lineBytes);
  const live = withoutEmptyStatements(sized.program.body);
  largestValue(live, (access) => access.subscripts);
  const { divisions, notes } =
    options.threads === undefined
      ? { divisions: new Map(), notes: [] }
      : parallelLoops({ ...sized.program, body: live }, options);
  const { threads = 1 } = options;
  if (threads === 1) divisions.clear();

  const copies = program.arrays.map(() => 1);
  const privateAccesses = new Set<Access>();
  for (const [loop, { privateArrays }] of divisions) {
    for (const array of privateArrays) copies[array] = threads;
    for (const own of accessesOf(loop.body)) if (privateArrays.includes(own.array)) privateAccesses.add(own);
  }
  // Extents that are not declared must have room for the last thread's subscripts too.
  const reach = mapAccesses(live, (own) => (own.perThread ? [own, madeBy(own, constant(threads - 1))] : own));
  const roomy = {
    ...sized,
    program: { ...sized.program, body: divisions.size > 0 ? reach : sized.program.body },
  };
  const memory = alignRows ? alignedMemory(roomy, copies) : trueMemory(roomy, options, copies);
  const addressAt = (access: Access, thread: number): number =>
    accessesOf([memory.touch(madeBy(access, constant(thread)), 0, constant(0))])[0].subscripts[0].constant;
  const serial = mapAccesses(live, (access, depth) => memory.touch(access, depth, constant(0)));
  const { body, teams, depth, enclosed } = threadedBody(live, divisions, threads, (access, own, at) =>
    memory.touch(
      divisions.size > 0 ? madeBy(access, index(THREAD)) : access,
      at,
      privateAccesses.has(own) ? index(THREAD) : constant(0),
    ),
  );
  const references = accessesOf(body);
  return {
    body,
    references,
    numberOf: new Map(references.map((access, reference) => [access, reference])),
    serial,
    threadStrides: accessesOf(live).map((own) => (own.perThread ? addressAt(own, 1) - addressAt(own, 0) : 0)),
    lineBytes,
    lines: memory.lines,
    sparse: memory.sparse,
    isNarrow: largestValue(enclosed, (access) => access.subscripts) < 2 ** 31,
    loopSizes: new LoopSizes(enclosed),
    threads,
    teams,
    depth,
    notes,
  };
}

function trueMemory(sized: SizedProgram, options: Omit<RunOptions, 'caches'>, copies: number[]): Memory {
  const { program, lineBytes } = sized;
  const addresses = addressesOf(sized, { ...options, copies });
  return {
    lines: addresses.bytes / lineBytes,
    sparse: new SparseBlocks(0, 0),
    touch(access, depth, copy) {
      const bytes = access.bytes ?? program.arrays[access.array].elementBytes;
      return touchingEachLine({ address: addresses.of(access, copy), bytes }, lineBytes, depth, (address) =>
        located(access, [address]),
      );
    },
  };
}

/** Gives each of the model's blocks a line of its own. */
function alignedMemory(sized: SizedProgram, copies: number[]): Memory {
  const { program, lineBytes } = sized;
  const mostCopies = copies.reduce((most, count) => Math.max(most, count), 1);
  const numbers = blockNumbers(sized, 2 ** 44 / lineBytes / mostCopies);
  const numbered = numbers.count * mostCopies;
  const sparse = new SparseBlocks(numbered, numbers.isComplete ? 0 : SPARSE_BLOCKS);
  return {
    lines: numbered + sparse.capacity,
    sparse,
    touch(access, _, copy) {
      const number = numbers.of(access);
      if (number) return located(access, [scale(add(number, scale(copy, numbers.count)), lineBytes)]);
      const block = blockOf(program.arrays[access.array], access.subscripts, lineBytes);
      return located(access, [constant(access.array), copy, ...block]);
    },
  };
}

function located({ array, write, text, span }: Access, subscripts: Expression[]): Access {
  return { kind: 'access', array, subscripts, write, text, span };
}
