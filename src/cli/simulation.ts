import { type SimulatedCaches, simulateCaches } from '../study/simulate.js';
import type { Geometry } from './caches.js';
import type { Input } from './input.js';
import type { RunFlags } from './options.js';
import type { Terminal } from './terminal.js';

export function simulateAll(
  _: Terminal,
  input: Input,
  caches: readonly Geometry[],
  flags: RunFlags,
): SimulatedCaches {
  return simulateCaches(input, { ...flags, caches });
}
