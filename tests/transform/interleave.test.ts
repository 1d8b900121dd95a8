import { expect, test } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { accessesOf } from '../../src/program/program.js';
import { evaluate, forEachAccess, holds } from '../../src/program/trace.js';
import { interleaved, UnevenThreadsError } from '../../src/transform/interleave.js';
import { parallelLoops, runOf } from '../../src/transform/threads.js';
import { randomIntegers, randomProgram } from '../support/random-program.js';

/** Each thread's accesses are listed by themselves, and then taken in turn. */
function plainTrace(program, sizes, options) {
  const { divisions } = parallelLoops(program, options);
  const copied = new Set([...divisions.values()].flatMap(({ privateArrays }) => privateArrays));
  const valuesOf = ({ from, to, step }, indices) => {
    const [first, end] = [from, to].map((bound) => evaluate(bound, sizes, indices));
    return Array.from({ length: Math.max(0, Math.ceil((end - first) / step)) }, (_, i) => first + i * step);
  };
  const inTurn = ({ loops, chunk, privateArrays }, indices) => {
    const extended = (all, loop) => all.flatMap((own) => valuesOf(loop, own).map((value) => [...own, value]));
    const iterations = loops.reduce(extended, [indices]);
    const traces = Array.from({ length: options.threads }, (_, thread) => {
      const own = chunk
        ? iterations.filter((_, i) => Math.floor(i / chunk.constant) % options.threads === thread)
        : iterations.slice(...runOf(thread, options.threads, iterations.length));
      return own.flatMap((at) =>
        run(loops.at(-1).body, at, (array) => (privateArrays.includes(array) ? thread : 0)),
      );
    });
    const rounds = Math.max(...traces.map(({ length }) => length));
    return Array.from({ length: rounds }, (_, round) => traces.flatMap((trace) => trace[round] ?? [])).flat();
  };
  const run = (body, indices, copyOf) =>
    body.flatMap((own) => {
      if (own.kind === 'branch')
        return run(holds(own.condition, sizes, indices) ? own.ifTrue : own.ifFalse, indices, copyOf);
      if (divisions.has(own)) return inTurn(divisions.get(own), indices);
      if (own.kind === 'loop')
        return valuesOf(own, indices).flatMap((value) => run(own.body, [...indices, value], copyOf));
      const at = own.subscripts.map((subscript) => evaluate(subscript, sizes, indices));
      return `${own.array}:${copied.has(own.array) ? [copyOf(own.array), ...(at.length > 0 ? at : [0])] : at}`;
    });
  return run(program.body, [], () => 0);
}

/** Returns the length of the trace. */
function expectSameTrace(source, options, quotient = 2) {
  const { program, multiples } = interleaved(source, options);
  const quotients = new Map(source.sizes.map(({ name }) => [name, multiples.has(name) ? quotient : 5]));
  const sizes = new Map(quotients);
  for (const [name, { period, remainder }] of multiples) sizes.set(name, period * quotient + remainder);
  const references = accessesOf(program.body);
  const trace = [];
  forEachAccess(program, quotients, (reference, at) => trace.push(`${references[reference].array}:${at}`));
  expect(trace.join(' ')).toBe(plainTrace(source, sizes, options).join(' '));
  return trace.length;
}

/** The program with its outer loops marked as parallel, some of them collapsed or with a private array. */
function withPragmas(program, random) {
  const marked = (own) => {
    if (own.kind !== 'loop') return own;
    const isPerfect = own.body.length === 1 && own.body[0].kind === 'loop';
    if (!isPerfect && random(0, 3) === 0) return { ...own, body: own.body.map(marked) };
    return {
      ...own,
      parallel: { collapse: isPerfect ? random(1, 2) : 1 },
      privateArrays: random(0, 2) === 0 ? [0] : [],
    };
  };
  return { ...program, body: program.body.map(marked) };
}

test('random programs are interleaved as a plain trace has them, or refused', () => {
  let checked = 0;
  for (let seed = 0; seed < 200; seed++) {
    const random = randomIntegers(seed);
    const program = withPragmas(randomProgram(seed).program, random);
    try {
      if (
        expectSameTrace(
          program,
          { threads: random(2, 3), chunk: [undefined, undefined, 1, 2][random(0, 3)] },
          random(1, 2),
        ) > 0
      )
        checked++;
    } catch (error) {
      if (!(error instanceof UnevenThreadsError)) throw error;
    }
  }
  expect(checked).toBeGreaterThan(40);
});

const kernel = (body) => parse(`void f(int n, double A[n][n], double x[n]) { ${body} }`, { name: 'f.c' });

test('whole tiles stay in step, though their loops end at a minimum', async () => {
  const program = await kernel(`for (int t = 0; t < n; t += 4)
    for (int i = t; i < (t + 4 < n ? t + 4 : n); i++) for (int j = 0; j < n; j++) A[i][j] = x[j];`);
  const options = { threads: 3, parallel: 't' };
  expect(interleaved(program, options).multiples.get('n')).toEqual({ period: 12, remainder: 0 });
  expect(expectSameTrace(program, options)).toBe(2 * 24 * 24);
});

test.each([
  [
    'for (int i = 0; i < n; i++) for (int j = 0; j < i; j++) A[i][j] = 0;',
    'the length of loop j depends on i',
  ],
  [
    'for (int k = 0; k < n; k++) for (int i = k; i < n; i++) A[k][i] = 0;',
    'loop i changes with an outer loop',
  ],
  ['for (int i = 0; i < n; i++) if (i > 2) x[i] = 0;', 'this condition depends on i'],
  [
    'for (int i = 0; i < 10; i++) x[i] = 0;',
    'the 10 iterations of loop i do not divide evenly among 4 threads',
  ],
  [
    'for (int i = 0; i < n; i++) x[i] = 0; for (int i = 1; i < n; i++) x[i] = 0;',
    'no value of n divides loop i',
  ],
])('says why there is no formula for %s', async (body, cause) => {
  const program = await kernel(body);
  expect(() => interleaved(program, { threads: 4, parallel: 'i' })).toThrow(cause);
});
