import { conditionText, type Dialect, expressionText, loopText } from '../emit/c-syntax.js';
import type { Expression } from '../program/expression.js';
import { type Access, accessesOf, type Loop, type Statement } from '../program/program.js';
import { largestValue, withoutEmptyStatements } from './limits.js';
import type { SparseBlocks } from './sparse-blocks.js';

/** How an access finds its block's number: by a formula, or by looking its coordinates up. */
export type BlockKey =
  | { readonly kind: 'dense'; readonly number: Expression }
  | { readonly kind: 'sparse'; readonly space: number; readonly coordinates: readonly Expression[] };

export interface Target {
  keyOf(access: Access): BlockKey;
  readonly sparse: SparseBlocks;
  /**
   * Every cache keeps at least this many of the latest blocks. So an iteration of no more accesses that
   * touches the blocks of the one before it hits throughout, and leaves their order as it was.
   */
  readonly retained: number;
}

/**
 * Receives the next stretch of the trace, less the accesses of iterations that only repeat the one
 * before; then the number of those accesses, and of the loop iterations that made none.
 */
export type Consumer = (blocks: Int32Array, length: number, repeats: number, idleIterations: number) => void;

/** Accesses handed over at a time: few enough to stay in the first-level cache. */
const BATCH = 4096;
/** The most accesses in an iteration that is compared with the one before. */
const COMPARED = 32;

/**
 * Compiles a body without sizes to JavaScript and runs it, streaming the numbers of the blocks that it
 * touches. The code holds only numbers and names of our own. Each loop is a function, so that the
 * engine optimises the hot ones separately however long the program is; `n` counts the batch.
 */
export function streamBlocks(
  body: readonly Statement[],
  { keyOf, sparse, retained }: Target,
  consume: Consumer,
): void {
  const live = withoutEmptyStatements(body);
  const keys = new Map(accessesOf(live).map((access) => [access, keyOf(access)]));
  const largest = largestValue(live, (access) => {
    const key = keys.get(access) as BlockKey;
    return key.kind === 'dense' ? [key.number] : key.coordinates;
  });
  const dialect = javascript(largest < 2 ** 31);
  const functions: string[] = [];

  const blockCode = (access: Access): string => {
    const key = keys.get(access) as BlockKey;
    if (key.kind === 'dense') return expressionText(key.number, dialect);
    const lookUp = (parent: string, coordinate: Expression): string =>
      `sparse.numberOf(${parent}, ${expressionText(coordinate, dialect)})`;
    return key.coordinates.reduce(lookUp, `${-1 - key.space}`);
  };
  const iterationCode = (
    statements: readonly Statement[],
    indices: readonly string[],
  ): [setUp: string, each: string] => {
    const accesses = statements.filter((statement) => statement.kind === 'access');
    if (accesses.length === statements.length && accesses.length <= Math.min(retained, COMPARED)) {
      const all = (code: (at: number) => string, separator = ' '): string =>
        accesses.map((_, at) => code(at)).join(separator);
      return [
        all((at) => `let last${at} = -1;`),
        `${all((at) => `const block${at} = ${blockCode(accesses[at])};`)}
        if (${all((at) => `block${at} === last${at}`, ' && ')}) {
          if ((repeats += ${accesses.length}) >= ${BATCH}) n = flush(n);
        } else { ${all((at) => `batch[n++] = last${at} = block${at};`)} }`,
      ];
    }
    const inside = bodyCode(statements, indices);
    if (accesses.length > 0) return ['', inside];
    return ['', `const before = n; ${inside} if (n === before && ++idle === ${BATCH}) n = flush(n);`];
  };
  const loopCode = (loop: Loop, outer: readonly string[]): string => {
    const index = `i${outer.length}`;
    const [setUp, each] = iterationCode(loop.body, [...outer, index]);
    const call = `loop${functions.length}(${['n', ...outer].join(', ')})`;
    functions.push(`function ${call} {
      ${setUp}
      ${loopText(loop, 'let', index, dialect)} { if (n >= ${BATCH}) n = flush(n); ${each} }
      return n;
    }`);
    return `n = ${call};`;
  };
  const bodyCode = (statements: readonly Statement[], indices: readonly string[]): string =>
    statements
      .map((s) => {
        if (s.kind === 'access') return `batch[n++] = ${blockCode(s)};`;
        if (s.kind === 'loop') return loopCode(s, indices);
        const [ifTrue, ifFalse] = [s.ifTrue, s.ifFalse].map((arm) => bodyCode(arm, indices));
        return `if (${conditionText(s.condition, dialect)}) { ${ifTrue} } else { ${ifFalse} }`;
      })
      .join('\n');

  const main = bodyCode(live, []);
  const run = new Function(
    'batch',
    'sparse',
    'consume',
    `'use strict';
    let repeats = 0, idle = 0;
    function flush(n) { consume(batch, n, repeats, idle); repeats = idle = 0; return 0; }
    ${functions.join('\n')}
    let n = 0; ${main} flush(n);`,
  );
  // Between two tests for a full batch, each reference runs at most once.
  run(new Int32Array(BATCH + keys.size), sparse, consume);
}

/** `narrow` promises that every value fits in 32 bits, so that a shift can divide. */
function javascript(narrow: boolean): Dialect {
  return {
    leaf: (leaf) => (leaf.kind === 'index' ? `i${leaf.depth}` : 'NaN'),
    floor(dividend, divisor) {
      const shift = 31 - Math.clz32(divisor);
      return narrow && 2 ** shift === divisor
        ? `((${dividend}) >> ${shift})`
        : `Math.floor((${dividend}) / ${divisor})`;
    },
    extremum: (kind, a, b) => `Math.${kind}(${a}, ${b})`,
  };
}
