/** Finds the writes to lines that another thread also writes within the same run of a parallel loop. */
import { gcd } from '../algebra/integers.js';
import {
  type Access,
  accessesOf,
  type Loop,
  mapAccesses,
  type Program,
  type Statement,
  withoutEmptyStatements,
} from '../program/program.js';
import { evaluate, holds, iterationsOf, NO_SIZES } from '../program/trace.js';
import { type AccessPath, accessPaths, slopeOf } from '../program/traversal.js';
import { type Division, ownerOf, parallelLoops } from '../transform/threads.js';
import { addressed } from './addressed.js';
import { CollapsedLoops } from './collapsed.js';
import { randomNumbers } from './random.js';
import { firstAccessTo } from './search.js';
import type { RunOptions } from './types.js';

export interface FalseSharing {
  /** A position in the program's list of references. */
  readonly reference: number;
  /** The parallel loop. */
  readonly loop: string;
  /** The share of its writes that go to such a line, from a sample of them. */
  readonly share: number;
  /** Most of those are to the very element that another thread writes, so no chunk or padding helps. */
  readonly isSameElement: boolean;
  /** A chunk that ends it, and still gives every thread work. */
  readonly chunk?: number;
  /** The bytes from one iteration's element to the next, and what they must be padded to, to end it. */
  readonly padding?: { readonly stride: number; readonly padded: number };
}

/** A smaller share, such as that of the two ends of a long run, is not reported. */
const NOTABLE_SHARE = 0.02;
/** The writes that are looked at in all, and for each reference at least. */
const SAMPLED_WRITES = 2048;
const LEAST_WRITES = 64;
const MOST_WRITES = 512;
const MOST_REFERENCES = 256;

/** One write of a reference, and how many it stands for. */
interface Write {
  readonly indices: readonly number[];
  readonly weight: number;
}

export function falseSharing(program: Program, options: Omit<RunOptions, 'caches'>): FalseSharing[] {
  const { threads = 1 } = options;
  if (threads === 1) return [];
  const { serial, lineBytes, threadStrides } = addressed(program, { ...options, alignRows: false });
  const paths = accessPaths(serial);
  const written = [...parallelLoops({ ...program, body: serial }, options).divisions.values()].flatMap(
    (division) =>
      accessesOf(division.loops[0].body)
        .filter(({ write, array }) => write && !division.privateArrays.includes(array))
        .map((access) => ({ division, access })),
  );
  const count = Math.min(MOST_WRITES, Math.max(LEAST_WRITES, Math.ceil(SAMPLED_WRITES / written.length)));
  return written.slice(0, MOST_REFERENCES).flatMap(({ division, access }): FalseSharing[] => {
    const reference = paths.findIndex((path) => path.access === access);
    const depth = paths[reference].within.filter((item) => item.kind === 'loop').indexOf(division.loops[0]);
    const writes = sampledWrites(paths[reference], division.loops[0], count);
    const sample = new WriteSample(division, access, writes, depth, threads, threadStrides[reference]);
    const chunk = division.chunk?.constant;
    const share = sample.shareAt(chunk, lineBytes);
    if (!(share >= NOTABLE_SHARE)) return [];
    const found = { reference, loop: division.loops[0].name, share };
    if (sample.shareAt(chunk, 1) > share / 2) return [{ ...found, isSameElement: true }];

    const padded = (stride: number): FalseSharing['padding'] => ({
      stride,
      padded: Math.ceil(stride / lineBytes) * lineBytes,
    });
    if (threadStrides[reference] !== 0) {
      return [{ ...found, isSameElement: false, padding: padded(Math.abs(threadStrides[reference])) }];
    }
    const strides = division.loops.map(({ step }, level) =>
      Math.abs(step * (slopeOf(access.subscripts[0], depth + level) ?? 0)),
    );
    const stride = Math.min(...strides.filter((own) => own % lineBytes !== 0));
    if (!Number.isFinite(stride)) return [{ ...found, isSameElement: false }];
    // Chunks that fill whole lines end it, unless they start within one; longer ones then make it rare.
    const chunks = [1, 8, 64, 512].map((lines) => (lines * lineBytes) / gcd(stride, lineBytes));
    const cure = chunks.find(
      (own) => own * threads <= sample.iterations && sample.shareAt(own, lineBytes) < NOTABLE_SHARE,
    );
    return [{ ...found, isSameElement: false, chunk: cure, padding: padded(stride) }];
  });
}

/** Writes at random iterations, spread evenly along the parallel loop. */
function sampledWrites({ within }: AccessPath, parallel: Loop, count: number): Write[] {
  const random = randomNumbers(1);
  return Array.from({ length: count }, (_, at) => {
    const indices: number[] = [];
    let weight = 1;
    for (const item of within) {
      if (item.kind === 'loop') {
        const { from, trips } = iterationsOf(item, indices);
        const place = item === parallel ? (at + random()) / count : random();
        indices.push(from + item.step * Math.floor(trips * place));
        weight *= trips;
      } else if (!holds(item, NO_SIZES, indices)) weight = 0;
    }
    return { indices, weight };
  }).filter(({ weight }) => weight > 0);
}

class WriteSample {
  /** The most iterations in a run of the parallel loop. */
  readonly iterations: number;
  private readonly collapsed: CollapsedLoops;
  /** The parallel loop with only its writes to the array. */
  private readonly rivals: Statement[];

  constructor(
    private readonly division: Division,
    private readonly access: Access,
    private readonly writes: readonly Write[],
    private readonly depth: number,
    private readonly threads: number,
    /** Not 0 if the address moves with the thread's number. */
    private readonly threadStride: number,
  ) {
    const loop: Loop = division.loops[0];
    this.collapsed = new CollapsedLoops(division.loops);
    this.rivals = withoutEmptyStatements(
      mapAccesses([loop], (own) => (own.write && own.array === access.array ? own : [])),
    );
    this.iterations = Math.max(
      0,
      ...writes.map(({ indices }) => this.collapsed.count(indices.slice(0, depth))),
    );
  }

  /** The share of the writes whose aligned piece of `bytes` another thread also writes. */
  shareAt(chunk: number | undefined, bytes: number): number {
    const { collapsed, depth, threads, threadStride } = this;
    const inside = depth + this.division.loops.length;
    let [shared, all] = [0, 0];
    for (const { indices, weight } of this.writes) {
      const outer = indices.slice(0, depth);
      const iterations = collapsed.count(outer);
      const threadAt = (own: readonly number[]): number =>
        ownerOf(collapsed.iterationOf(own.slice(0, inside)), threads, iterations, chunk);
      const thread = threadAt(indices);
      const address = evaluate(this.access.subscripts[0], NO_SIZES, indices) + thread * threadStride;
      const start = bytes * Math.floor(address / bytes);
      const isOwn = (own: readonly number[]): boolean => own.length === inside && threadAt(own) === thread;
      // Where each thread has a place of its own, its neighbours are the ones to ask, in any iteration.
      const isWrittenBy = (other: number): boolean => {
        const first = start - other * threadStride;
        return !!firstAccessTo(
          [first, first + bytes - 1],
          this.rivals,
          outer,
          threadStride === 0 ? isOwn : undefined,
        ).access;
      };
      const others =
        threadStride === 0 ? [0] : [thread - 1, thread + 1].filter((other) => other >= 0 && other < threads);
      if (others.some(isWrittenBy)) shared += weight;
      all += weight;
    }
    return shared / all;
  }
}
