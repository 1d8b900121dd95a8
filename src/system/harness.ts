import { cDialect } from '../emit/c.js';
import { conditionText, expressionText, indent, loopText } from '../emit/c-syntax.js';
import { InputError } from '../program/diagnostics.js';
import type { Program, Statement } from '../program/program.js';
import { loopDepthOf } from '../program/traversal.js';
import { addressed } from '../simulate/addressed.js';
import { DEFAULT_MAX_ACCESSES, estimateAccesses } from '../simulate/limits.js';
import type { RunOptions } from '../simulate/types.js';

export interface MeasureOptions extends Pick<RunOptions, 'sizes' | 'lineBytes' | 'pad' | 'align'> {
  /** A run estimated to be longer is refused; 10^10 by default. */
  readonly maxAccesses?: number;
}

/** What the tool counted in the kernel. */
export interface Measurement {
  readonly accesses: bigint;
  readonly misses: bigint;
  readonly missRatio: number;
  /** Present if the hardware counters were multiplexed: they ran for this share of the time, and are scaled up. */
  readonly countedShare?: number;
}

export function measurement(accesses: bigint, misses: bigint): Measurement {
  return { accesses, misses, missRatio: accesses === 0n ? 0 : Number(misses) / Number(accesses) };
}

export interface HarnessStyle {
  /** Starts each row on a line, as the model does, in place of the true layout. */
  readonly alignRows: boolean;
  /**
   * For real hardware: pages are faulted in and the cache is swept beforehand, and writes are made as
   * reads, since most processors count only those and a write-allocate cache treats the two alike.
   */
  readonly hardware: boolean;
}

/** The file that the debug information gives for the kernel's accesses, and for nothing else. */
export const ACCESS_FILE = 'kernel-accesses';

/** x86-64 has integer registers for this many loops; the indices of those further out go in vector registers. */
const NEAR_LOOPS = 5;
const FAR_LOOPS = 16;
const MAX_BYTES = 2 ** 33;
/** Several times any first-level cache. */
const SWEEP_BYTES = 2 ** 20;

/**
 * A C program that makes the kernel's accesses at the simulator's addresses, unless it is given an
 * argument. It holds no text of the user's. An access is one volatile byte in each line that it covers.
 */
export function harnessSource(program: Program, options: MeasureOptions, style: HarnessStyle): string {
  const { sizes, lineBytes = 64, pad, align, maxAccesses = DEFAULT_MAX_ACCESSES } = options;
  const { body, lines, sparse } = addressed(program, {
    sizes,
    lineBytes,
    pad,
    align,
    alignRows: style.alignRows,
  });
  estimateAccesses(body, maxAccesses);
  const bytes = lines * lineBytes;
  if (bytes > MAX_BYTES || sparse.capacity > 0) {
    throw new InputError(
      `the arrays span more than ${MAX_BYTES / 2 ** 30} GiB, too much to run`,
      'use smaller sizes, or --against simulator',
    );
  }

  const dialect = cDialect(new Map(), (depth) => `i${depth}`);
  const block = (statements: readonly Statement[], fences: readonly string[]): string[] =>
    statements.flatMap((s) => {
      // Hiding the indices from the optimiser stops it from keeping an address for each reference,
      // which would run out of registers and bring the stack into the cache.
      const fence = fences.join('');
      if (s.kind === 'access') {
        const address = `memory + (${expressionText(s.subscripts[0], dialect)})`;
        return fence + (s.write && !style.hardware ? `store(${address}, sum);` : `sum += load(${address});`);
      }
      if (s.kind === 'branch') {
        const [ifTrue, ifFalse] = [s.ifTrue, s.ifFalse].map((arm) => indent(block(arm, fences)));
        return [
          `${fence}if (${conditionText(s.condition, dialect)}) {`,
          ...ifTrue,
          '} else {',
          ...ifFalse,
          '}',
        ];
      }
      const name = `i${fences.length}`;
      const isFar = loopDepthOf([s]) > NEAR_LOOPS && fences.length < FAR_LOOPS;
      const inside = block(s.body, [...fences, `${isFar ? 'OPAQUE_FAR' : 'OPAQUE'}(${name}); `]);
      const declaration = isFar ? `FAR(${name}, ${fences.length});` : `long ${name};`;
      return [`${fence}{ ${declaration} ${loopText(s, '', name, dialect)} {`, ...indent(inside), '} }'];
    });
  const kernel = indent(block(body, []));

  const sweep = `for (long at = 0; at < ${bytes + SWEEP_BYTES}; at += ${lineBytes}) memory[at] = 1;`;
  return `#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef volatile unsigned char byte;
#define OPAQUE(value) __asm__ volatile("" : "+r"(value))
#if defined(__x86_64__) && !defined(__clang__)
#define FAR(name, number) register long name __asm__("xmm" #number)
#define OPAQUE_FAR(value) __asm__ volatile("" : "+x"(value))
#else
#define FAR(name, number) long name
#define OPAQUE_FAR(value) OPAQUE(value)
#endif
${dialect
  .helpers()
  .map((helper) => `__attribute__((always_inline)) ${helper}`)
  .join('\n')}

#line 1 "${ACCESS_FILE}"
__attribute__((always_inline)) static inline long load(byte *at) { long x = *at; OPAQUE(x); return x; }
__attribute__((always_inline)) static inline void store(byte *at, long x) { *at = (unsigned char)x; }
#line 1 "kernel.c"

/* The sum is returned because Valgrind drops a load whose value is not used. */
__attribute__((noinline)) long kernel(byte *memory) {
  long sum = 0;
${kernel.join('\n')}
  return sum;
}

int main(int count, char **arguments) {
  uintptr_t start = (uintptr_t)calloc(${bytes + SWEEP_BYTES + lineBytes}, 1);
  if (!start) return fputs("not enough memory for the arrays\\n", stderr), 1;
  byte *memory = (byte *)((start + ${lineBytes - 1}) / ${lineBytes} * ${lineBytes});
  ${style.hardware ? sweep : ''}
  volatile long result = count > 1 ? 0 : kernel(memory);
  return 0;
}
`;
}
