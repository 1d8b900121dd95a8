import { type SimulatedCaches, simulateCaches } from '../study/simulate.js';
import type { Geometry } from './caches.js';
import { UsageError } from './errors.js';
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

export function checkPadding({ pad, ways }: RunFlags): void {
  if (!pad || ways) return;
  throw new UsageError('--pad changes nothing in a fully associative cache', 'add --ways, as in --ways 12');
}

/** The layout of the arrays that a run had, in words. */
export function layoutOf({ pad }: RunFlags, isSetAssociative: boolean): string {
  if (!isSetAssociative) return 'fully associative, each row starting on a line';
  return `set-associative, the arrays ${pad ? 'padded' : 'as declared'}`;
}
