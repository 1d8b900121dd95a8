import { describe, expect, test } from 'vitest';
import { accessesOf, mapAccesses } from '../../src/program/program.js';
import { addressed } from '../../src/simulate/addressed.js';
import { drawCandidates } from '../../src/simulate/candidates.js';
import { randomNumbers } from '../../src/simulate/random.js';
import { simulateReal } from '../../src/simulate/real.js';
import { copiesOf, pathOf, wholeTrace } from '../../src/simulate/stretch.js';
import { Walker } from '../../src/simulate/walker.js';
import { WindowCounter } from '../../src/simulate/window.js';
import { randomIntegers, randomProgram } from '../support/random-program.js';
import { countOf, plainCache, plainTrace, withParallelLoops } from './plain.js';

const SEEDS = Number(process.env.SEEDS ?? 40);

/** A random program with a trace of some thousands of touches, and a cache for it. */
function draw(seed, hasThreads) {
  const int = randomIntegers(seed);
  const drawn = randomProgram(seed).program;
  const widened = {
    ...drawn,
    arrays: drawn.arrays.map((array) => ({ ...array, elementBytes: [8, 8, 4, 12][int(0, 3)] })),
    body: mapAccesses(drawn.body, (own) => (int(0, 9) > 0 ? own : { ...own, bytes: int(1, 70) })),
  };
  const program = hasThreads ? withParallelLoops(widened, int) : widened;
  const threads = hasThreads ? int(2, 5) : undefined;
  const shape = { sets: [1, 1, 2, 3, 4, 8][int(0, 5)], ways: int(1, 6), sharedBy: int(1, threads ?? 1) };
  const placement = { lineBytes: [16, 32, 24][int(0, 2)], align: int(0, 3) ? undefined : 256, threads };
  for (let n = int(30, 70); ; n = Math.ceil(n / 2)) {
    const options = { ...placement, sizes: { n, m: Math.ceil(n / 2) } };
    const own = addressed(program, { ...options, threads: undefined });
    if (n > 1 && own.loopSizes.mostIn(own.body) > 12_000) continue;
    return { program, options, shape, trace: plainTrace(program, options), int };
  }
}

describe.each([
  ['one thread', false],
  ['threads', true],
])('on random programs with %s', (_, hasThreads) => {
  test('a whole run equals a plain trace, reference by reference', () => {
    for (let seed = 0; seed < SEEDS; seed++) {
      const { program, options, shape, trace } = draw(seed, hasThreads);
      const { sets, ways, sharedBy } = shape;
      const caches = [{ bytes: sets * ways * options.lineBytes, ways, sharedBy }];
      const run = simulateReal(program, { ...options, caches, byReference: true });
      const [cache] = run.caches;
      const real = plainCache(trace, shape);
      const ideal = plainCache(trace, { sets: 1, ways: sets * ways, sharedBy });
      const misses = countOf(real, (own) => own.miss);
      expect([run.accesses, run.blocks, cache.misses, cache.writeBacks].map(Number), `seed ${seed}`).toEqual([
        trace.length,
        new Set(trace.map(({ line }) => line)).size,
        misses,
        countOf(real, (own) => own.dirties),
      ]);
      const shares = cache.references.map((own) =>
        [own.accesses, own.misses, own.firstTouchMisses, own.misses - own.conflictMisses].map(Number),
      );
      expect(shares, `seed ${seed}`).toEqual(
        accessesOf(program.body).map((_, reference) => {
          const of = (touches, test) => countOf(touches, (own) => own.reference === reference && test(own));
          return [
            of(real, Boolean),
            of(real, (own) => own.miss),
            of(real, (own) => own.first),
            of(ideal, (own) => own.miss),
          ];
        }),
      );
      if (!hasThreads) continue;
      const { thread, share } = cache.busiestThread;
      expect(share * misses).toBeCloseTo(countOf(real, (own) => own.miss && own.thread === thread));
    }
  });

  test("every window's count equals that of the same stretch in a whole simulation", () => {
    let windows = 0;
    for (let seed = 1000; seed < 1000 + SEEDS; seed++) {
      const { program, options, shape, trace, int } = draw(seed, hasThreads);
      const { sets, sharedBy } = shape;
      const walker = new Walker(addressed(program, options));
      const modulus = sets > 2 && int(0, 1) ? sets / (sets % 2 === 0 ? 2 : 1) : 1;
      const counter = new WindowCounter(walker, shape, modulus, {});
      const real = plainCache(trace, shape);
      const lengthOf = (stretches) => {
        let length = 0;
        const sink = (_lines, _tags, count) => {
          length += count;
        };
        walker.walk(stretches, { backward: false, pruned: false, sharedBy, sink });
        return length;
      };
      const drawing = { length: int(4, 200), sharedBy, probes: 64, random: randomNumbers(seed) };
      const candidates = drawCandidates(walker, drawing).flat();
      for (const { window } of candidates.filter((_, at) => at % Math.ceil(candidates.length / 6) === 0)) {
        const path = pathOf(window);
        const copy = Math.floor((path.at(-1).indices[0] ?? 0) / sharedBy);
        const start = lengthOf(path.map((own) => ({ ...own, first: 0, end: own.first })));
        const stretch = real
          .filter(({ thread }) => Math.floor(thread / sharedBy) === copy)
          .slice(start, start + lengthOf([window]));
        const residue = int(0, modulus - 1);
        const tally = counter.count(window, residue, {
          work: Number.POSITIVE_INFINITY,
          negligible: 0,
          expected: 0,
        });
        const expected = modulus * countOf(stretch, ({ miss, line }) => miss && line % modulus === residue);
        expect([tally.misses, tally.doubt], `seed ${seed}`).toEqual([expected, 0]);
        windows++;
      }
      const wholes = copiesOf(walker.program, sharedBy).map((thread) => wholeTrace(walker.program, thread));
      expect(lengthOf(wholes)).toBe(trace.length);
    }
    expect(windows).toBeGreaterThan(2 * SEEDS);
  });
});
