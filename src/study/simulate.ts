import { type Simulation, simulate } from '../simulate/simulate.js';
import type { Geometry } from '../simulate/types.js';
import type { Input } from './input.js';

export interface SimulateQuestion {
  readonly caches: readonly Geometry[];
  /** Lays the arrays out with the paper's prime padding. */
  readonly pad?: boolean;
  /** A longer run is refused. */
  readonly maxAccesses?: number;
}

export interface SimulatedCaches extends Simulation {
  readonly caches: readonly (Simulation['caches'][number] & Geometry)[];
}

/** Simulates the caches, in one run for each number of ways. */
export function simulateCaches(input: Input, question: SimulateQuestion): SimulatedCaches {
  const { program, sizes, lineBytes, control } = input;
  const { caches: geometries, pad, maxAccesses } = question;
  const runs = new Map<number | undefined, Simulation>();
  const caches = geometries.map(({ bytes, ways }) => {
    const stage = `simulating${ways ? ` ${ways} ways` : ''}${pad ? ', padded' : ''}`;
    const run =
      runs.get(ways) ??
      simulate(program, {
        sizes,
        lineBytes,
        ways,
        pad,
        maxAccesses,
        caches: geometries.filter((other) => other.ways === ways).map((other) => other.bytes),
        onProgress: (done, total) => control.onProgress?.({ stage, fraction: done / total }),
      });
    runs.set(ways, run);
    return { ...run.caches[run.caches.findIndex((cache) => cache.bytes === bytes)], ways };
  });
  const [{ accesses, blocks }] = runs.values();
  return { accesses, blocks, caches };
}
