/** Compiles a program's loops to JavaScript that writes the lines it touches into a batch. */
import { conditionText, type Dialect, expressionText } from '../emit/c-syntax.js';
import { type Expression, floorDivide, subtract } from '../program/expression.js';
import type { Access, Loop, Statement } from '../program/program.js';
import { slopeOf } from '../program/traversal.js';
import type { AddressedProgram } from './addressed.js';
import { type Batch, tagOf } from './batch.js';
import { LeapingLoop } from './leap.js';
import { revisitsOf } from './revisits.js';

export interface WalkStyle {
  readonly backward: boolean;
  /** Only the first touch of each line matters, so accesses that are known to revisit one are dropped. */
  readonly pruned: boolean;
}

/**
 * Runs `trips` iterations, from the one whose index is `start`, and gives the batch's new length.
 * `revisiting` holds the bits of revisits.ts.
 */
export type CompiledLoop = (
  length: number,
  revisiting: number,
  start: number,
  trips: number,
  ...outer: number[]
) => number;

/** Runs a whole parallel loop, which compiled code leaves to its caller. The batch is empty. */
export type TeamRunner = (loop: Loop, indices: number[], revisiting: number) => void;

/** The most references in an iteration that is compared with the one before, or that leaps. */
const COMPARED = 64;
/** A shorter loop is quicker to run than to solve. */
const LEAP_TRIPS = 96;

/**
 * The code holds only numbers and names of our own. Each loop is a function, so that the engine
 * optimises the hot ones separately however long the program is; `n` is the batch's length.
 */
export function compileLoops(
  program: AddressedProgram,
  { backward, pruned }: WalkStyle,
  batch: Batch,
  runTeam: TeamRunner,
): Map<Loop, CompiledLoop> {
  const { lineBytes, numberOf, teams } = program;
  const direction = backward ? -1 : 1;
  const revisits = pruned ? revisitsOf(program, direction) : undefined;
  const dialect = javascript(program.isNarrow);
  const text = (value: Expression): string => expressionText(value, dialect);
  const ordered = <T>(items: readonly T[]): readonly T[] => (backward ? items.toReversed() : items);
  const tag = (access: Access): number => tagOf(numberOf.get(access) as number, access.write);
  const maskOf = (access: Access): number => revisits?.masks.get(access) ?? 0;
  const loops: Loop[] = [];
  const leaps: LeapingLoop[] = [];
  const functions: string[] = [];

  const lineCode = ({ subscripts }: Access): string =>
    subscripts.length === 1
      ? text(floorDivide(subscripts[0], lineBytes))
      : subscripts.reduce((parent, coordinate) => `sparse.numberOf(${parent}, ${text(coordinate)})`, '-1');
  const writeCode = (access: Access, line: string): string => {
    const write = `lines[n] = ${line}; tags[n++] = ${tag(access)};`;
    return maskOf(access) === 0 ? write : `if ((revisiting & ${maskOf(access)}) === 0) { ${write} }`;
  };

  /** What precedes a loop whose body is only accesses, and the code of an iteration. */
  const innermostCode = (loop: Loop, accesses: readonly Access[], depth: number): [string, string] => {
    const all = (code: (at: number) => string, separator = ' '): string =>
      accesses.map((_, at) => code(at)).join(separator);
    const addresses = new Set(accesses.map(lineCode)).size;
    let setUp = `const mayDrop = ${pruned || `batch.retained >= ${addresses}`};
      const dropsRepeats = mayDrop && !batch.keepsTime;
      ${all((at) => `let last${at} = -1;`)}`;
    const slopes = accesses.map(({ subscripts }) =>
      subscripts.length === 1 ? slopeOf(subscripts[0], depth) : undefined,
    );
    if (!slopes.includes(undefined)) {
      const references = accesses.map((access, at) => ({
        tag: tag(access),
        stride: (slopes[at] as number) * loop.step * direction,
        mask: maskOf(access),
      }));
      setUp += `if (trips >= ${LEAP_TRIPS} && batch.thinning.modulus > 1) {
        const leap = leaps[${leaps.push(new LeapingLoop(batch, lineBytes, references, pruned)) - 1}];
        ${all((at) => `leap.starts[${at}] = ${text(accesses[at].subscripts[0])};`)}
        return leap.run(n, trips, mayDrop, revisiting);
      }`;
    }
    const write = (at: number): string => writeCode(accesses[at], `last${at} = line${at}`);
    const writes = pruned
      ? all((at) => `if (line${at} !== last${at}) { ${write(at)} }`)
      : `if (${all((at) => `line${at} !== last${at}`, ' || ')} || !dropsRepeats) { ${all(write)} }`;
    return [setUp, `${all((at) => `const line${at} = ${lineCode(accesses[at])};`)} ${writes}`];
  };

  /** Defines the loop's function, and gives the code that runs all of the loop. */
  const loopCode = (loop: Loop, depth: number): string => {
    const number = loops.push(loop) - 1;
    const outer = Array.from({ length: depth }, (_, at) => `i${at}`);
    const accesses = loop.body.filter((s) => s.kind === 'access');
    const [setUp, each] =
      accesses.length === loop.body.length && accesses.length <= COMPARED
        ? innermostCode(loop, ordered(accesses), depth)
        : ['', bodyCode(loop.body, depth + 1)];
    const { periods = [], masks = [0] } = revisits?.loops.get(loop) ?? {};
    const allRevisit = masks.includes(0)
      ? 'false'
      : masks.map((mask) => `(revisiting & ${mask}) !== 0`).join(' && ');
    functions[number] = `function loop${number}(n, revisiting, i${depth}, trips, ${outer}) {
      ${setUp}
      for (let trip = 0; trip < trips; trip++, i${depth} += ${loop.step * direction}) {
        ${periods.map(({ iterations, bit }) => `if (trip === ${iterations}) revisiting |= ${bit};`).join(' ')}
        if (${allRevisit}) break;
        if ((batch.fuel -= ${fuelFor(loop.body)}) <= 0) n = batch.flush(n);
        ${each}
      }
      return n;
    }`;
    if (teams.has(loop)) {
      return `if (!(${allRevisit})) { n = batch.flush(n); runTeam(loops[${number}], [${outer}], revisiting); }`;
    }
    const length = text(loop.step > 0 ? subtract(loop.to, loop.from) : subtract(loop.from, loop.to));
    const trips = Math.abs(loop.step) === 1 ? length : `Math.ceil((${length}) / ${Math.abs(loop.step)})`;
    const start = backward ? `${text(loop.from)} + (count - 1) * ${loop.step}` : text(loop.from);
    return `{ const count = ${trips}; if (count > 0) n = loop${number}(n, revisiting, ${start}, count, ${outer}); }`;
  };

  const bodyCode = (statements: readonly Statement[], depth: number): string =>
    ordered(statements)
      .map((s) => {
        if (s.kind === 'access') return writeCode(s, lineCode(s));
        if (s.kind === 'loop') return loopCode(s, depth);
        const [ifTrue, ifFalse] = [s.ifTrue, s.ifFalse].map((arm) => bodyCode(arm, depth));
        return `if (${conditionText(s.condition, dialect)}) { ${ifTrue} } else { ${ifFalse} }`;
      })
      .join('\n');

  bodyCode(program.body, program.depth);
  const code = `'use strict';
    const { lines, tags } = batch;
    ${functions.join('\n')}
    return [${loops.map((_, number) => `loop${number}`)}];`;
  const link = new Function('batch', 'sparse', 'leaps', 'loops', 'runTeam', code);
  const compiled: CompiledLoop[] = link(batch, program.sparse, leaps, loops, runTeam);
  return new Map(loops.map((loop, number) => [loop, compiled[number]]));
}

/** The steps that one iteration takes, apart from the iterations of inner loops. */
function fuelFor(body: readonly Statement[]): number {
  const costs = body.map((s) => {
    if (s.kind === 'branch') return 1 + Math.max(fuelFor(s.ifTrue), fuelFor(s.ifFalse));
    return s.kind === 'loop' ? 3 : 1;
  });
  return costs.reduce((a, b) => a + b, 0);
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
