import { spawnSync } from 'node:child_process';
import { type Dialect, expressionText } from '../src/emit/c-syntax.js';
import { blockOf } from '../src/program/blocks.js';
import {
  add,
  type Condition,
  type Expression,
  index,
  not,
  scale,
  substitute,
  substituteIn,
} from '../src/program/expression.js';
import type { Program, Statement } from '../src/program/program.js';

const LEAST_SIZE = 32;

/** The timestamps of one reference, and the blocks that they touch, in isl's notation. */
interface Piece {
  readonly timestamp: readonly string[];
  readonly constraints: readonly string[];
  readonly array: number;
  readonly block: readonly string[];
}

/** The way to a statement. `indices` gives each loop's index in terms of the iteration counts. */
interface Path {
  readonly timestamp: readonly string[];
  readonly constraints: readonly string[];
  readonly indices: readonly Expression[];
}

/**
 * The method of Zhu, Pan, Ding and Wu as an `iscc` script. Sizes are `p0`, `p1`, ... in the program's
 * order, and `R` is the number of repeats. `RI` holds the reuse interval at each timestamp.
 *
 * The paper's second pass counts each piece of `RI`, keeping as parameters the dimensions that its value
 * mentions. `iscc` cannot take a function apart, so the script counts the pieces' union in one call.
 */
export function peerScript(program: Program, lineBytes: number): string {
  const sizes = program.sizes.map((_, position) => `p${position}`);
  const pieces = piecesOf(program, lineBytes);
  const depth = Math.max(0, ...pieces.map((piece) => piece.timestamp.length));
  const rank = Math.max(0, ...pieces.map((piece) => piece.block.length));
  const zeros = (count: number): string[] => Array(count).fill('0');
  const context = ['0 <= r < R', ...sizes.map((size) => `${size} >= ${LEAST_SIZE}`)];
  const accesses = pieces.map(({ timestamp, constraints, array, block }) => {
    const time = ['r', ...timestamp, ...zeros(depth - timestamp.length)];
    const data = [array, ...zeros(rank - block.length), ...block];
    return {
      time: `[${time.join(', ')}]`,
      data: `[${data.join(', ')}]`,
      where: [...context, ...constraints].join(' and '),
    };
  });
  const union = (parts: string[]): string =>
    `[${['R', ...sizes].join(', ')}] -> {\n  ${parts.join(';\n  ')}\n}`;
  return `T := coalesce ${union(accesses.map(({ time, where }) => `${time} : ${where}`))};
Access := ${union(accesses.map(({ time, data, where }) => `${time} -> ${data} : ${where}`))};
Previous := lexmax ((Access . (Access^-1)) * (T >> T));
RISet := (Previous . (T << T)) * (T >>= T);
RI := card RISet;
Reuses := card (dom RI);
Total := card T;
print "done";
`;
}

/** A loop adds a dimension that counts its iterations, and a sequence one that numbers its statements. */
function piecesOf(program: Program, lineBytes: number): Piece[] {
  const isl: Dialect = {
    leaf: (leaf) =>
      leaf.kind === 'index'
        ? `i${leaf.depth}`
        : `p${program.sizes.findIndex(({ name }) => name === leaf.name)}`,
    floor: (dividend, divisor) => `floor((${dividend}) / ${divisor})`,
    extremum: (kind, a, b) => `${kind}(${a}, ${b})`,
  };
  const formula = (condition: Condition): string => {
    if (condition.kind === 'nonNegative') return `${expressionText(condition.value, isl)} >= 0`;
    const neutral = condition.kind === 'and' ? 'true' : 'false';
    return `(${condition.operands.map(formula).join(` ${condition.kind} `) || neutral})`;
  };
  const visit = (body: readonly Statement[], outer: Path): Piece[] =>
    body.flatMap((statement, position) => {
      const { constraints, indices } = outer;
      const timestamp = body.length > 1 ? [...outer.timestamp, `${position}`] : outer.timestamp;
      const counted: Parameters<typeof substitute>[1] = (leaf) =>
        leaf.kind === 'index' ? indices[leaf.depth] : undefined;
      const text = (value: Expression): string => expressionText(substitute(value, counted), isl);
      if (statement.kind === 'access') {
        const block = blockOf(program.arrays[statement.array], statement.subscripts, lineBytes).map(text);
        return [{ timestamp, constraints, array: statement.array, block }];
      }
      if (statement.kind === 'branch') {
        const condition = substituteIn(statement.condition, counted);
        const arm = (taken: Condition, inside: readonly Statement[]): Piece[] =>
          visit(inside, { timestamp, constraints: [...constraints, formula(taken)], indices });
        return [...arm(condition, statement.ifTrue), ...arm(not(condition), statement.ifFalse)];
      }
      const count = `i${indices.length}`;
      const value = add(substitute(statement.from, counted), scale(index(indices.length), statement.step));
      const running = `${expressionText(value, isl)} ${statement.step > 0 ? '<' : '>'} ${text(statement.to)}`;
      return visit(statement.body, {
        timestamp: [...timestamp, count],
        constraints: [...constraints, `${count} >= 0`, running],
        indices: [...indices, value],
      });
    });
  return visit(program.body, { timestamp: [], constraints: [], indices: [] });
}

/**
 * The wall time of `iscc` on a script, or `undefined` if it is not on PATH. A run that is stopped at
 * the cap counts as the cap. A run that fails throws, so that it is never taken for a fast one.
 */
export function timePeer(
  script: string,
  capSeconds: number,
): { seconds: number; capped: boolean } | undefined {
  const start = performance.now();
  const { error, status, stdout, stderr } = spawnSync('iscc', ['--approximation-method=scale'], {
    input: script,
    encoding: 'utf8',
    timeout: Math.ceil(capSeconds * 1000),
    killSignal: 'SIGKILL',
  });
  const seconds = (performance.now() - start) / 1000;
  const code = (error as NodeJS.ErrnoException | undefined)?.code;
  if (code === 'ENOENT') return undefined;
  if (code === 'ETIMEDOUT') return { seconds: capSeconds, capped: true };
  // After an error in the script, iscc goes on and exits with 0.
  if (error || status !== 0 || stderr !== '' || !stdout.includes('done')) {
    throw new Error(`iscc failed: ${stderr || error?.message || `exit status ${status}`}`);
  }
  return { seconds, capped: false };
}
