import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { Polynomial } from '../../src/algebra/polynomial.js';
import { parse } from '../../src/frontend/parse.js';
import { WorkLimitError } from '../../src/model/budget.js';
import { curve } from '../../src/model/curve.js';
import { analyze, deriveModel } from '../../src/model/derive.js';
import { loadModel, saveModel } from '../../src/model/file/index.js';
import { intervals } from '../../src/model/histogram.js';
import { checkInvariance } from '../../src/model/invariance.js';
import { Model } from '../../src/model/model.js';
import { predict } from '../../src/model/predict.js';
import { everywhere } from '../../src/polyhedra/piecewise.js';
import { assertMatchesTrace } from '../support/differential.js';
import { layers, satisfiability, tiledProduct } from '../support/mlir-kernels.js';
import { randomIntegers } from '../support/random-program.js';
import { simulate } from '../support/simulate.js';
import { traced, tracedMisses } from '../support/traced.js';

const kernel = (name) => parse(readFileSync(`kernels/${name}.c`, 'utf8'), { name: `${name}.c` });
const failure = (task) => {
  try {
    task();
  } catch (error) {
    return error;
  }
};

function randomClauses(seed, variables, count) {
  const int = randomIntegers(seed);
  return Array.from({ length: count }, () => [0, 1, 2].map(() => int(1, variables) * (int(0, 1) ? 1 : -1)));
}

describe('counts at sizes too large to trace', () => {
  it.each([10n ** 6n, 10n ** 12n])('are the worked example’s formulas at n = %s', async (n) => {
    const model = deriveModel(await parse(tiledProduct([])));
    const sizes = { n: Number(n) };
    const eighth = n ** 2n / 8n;
    expect(intervals(model, { sizes }).intervals.map(Object.values)).toEqual([
      [1n, n ** 3n, 0n],
      [3n, n ** 3n - eighth, 0n],
      [4n, 7n * n * eighth, 0n],
      [4n * n - 28n, (n - 1n) * eighth, 0n],
      [4n * n, 7n * n * eighth, 0n],
      [4n * n ** 2n - 28n * n, (n - 1n) * eighth, eighth],
      [4n * n ** 3n - 4n * n ** 2n + 4n * n - 28n, 0n, eighth],
      [4n * n ** 3n - 32n * n + 3n, 0n, eighth],
    ]);
    const caches = [-6n, -5n, 2n].map((extra) => Number(64n * ((9n * n) / 8n + extra)));
    expect(predict(model, { sizes, caches }).caches.map(({ misses }) => misses)).toEqual([
      (9n * n + 1n) * eighth,
      (8n * n + 2n) * eighth,
      (n + 2n) * eighth,
    ]);
  });

  it('are exact for a triangular family', async () => {
    // Row i rereads x[0..i): each block of x comes back after the i / 8 or so others.
    const model = deriveModel(
      await parse('double x[n]; for (i = 0; i < n; i++) for (j = 0; j <= i; j++) s += x[j];', {
        language: 'c',
      }),
    );
    const [n, lines] = [8_000_000, 1000];
    let misses = lines;
    for (let i = 8 * lines; i < n; i++) misses += i === 8 * lines ? 1 : Math.floor(i / 8) + 1;
    const { caches } = predict(model, { sizes: { n }, caches: [64 * lines], method: 'exact' });
    expect(caches[0].misses).toBe(BigInt(misses));
  });
});

describe('the work of a prediction', () => {
  it.each(['denning', 'exact'])(
    'stays small where the value is nearly constant along a diagonal (%s)',
    async (method) => {
      const model = deriveModel(await kernel('nussinov'), { method });
      const { caches, blocks } = predict(model, {
        sizes: { n: 1_000_003 },
        caches: [48 << 10],
        method,
        maxWork: 10,
      });
      expect(caches[0].misses).toBeGreaterThan(blocks);
    },
  );

  it('stays small where a shear would bring in unlike divisors', async () => {
    const text = `int y[n][n], r[n];
      for (k = 1; k < n; k++) {
        for (i = 0; i < k; i++) s += r[k - i - 1] * y[i][k - 1];
        for (i = 0; i < k; i++) y[i][k] = y[i][k - 1] + y[k - i - 1][k - 1];
      }`;
    const program = await parse(text, { language: 'c' });
    const options = { sizes: { n: 1500 }, caches: [16 << 10, 64 << 10] };
    expect(predict(deriveModel(program), { ...options, method: 'exact', maxWork: 20 })).toEqual(
      simulate(program, options),
    );
  });
});

describe('the #P reduction', () => {
  it.each([1, 2, 3])('counts the satisfying assignments of formula %i as the RIs of 1', async (seed) => {
    const clauses = randomClauses(seed, 5, 6);
    const holds = (bits) =>
      clauses.every((clause) => clause.some((k) => ((bits >> (Math.abs(k) - 1)) & 1) === Number(k > 0)));
    const satisfying = Array.from({ length: 32 }, (_, bits) => bits).filter(holds).length;
    const [first] = intervals(deriveModel(await parse(satisfiability(5, clauses)))).intervals;
    expect(satisfying).toBeGreaterThan(0);
    expect(first).toEqual({ ri: 1n, real: BigInt(satisfying), imaginary: 0n });
  });
});

describe('RI sum invariance', () => {
  it('catches a single wrong term', async () => {
    const model = deriveModel(await kernel('trisolv'));
    const one = everywhere(Polynomial.constant(model.space, 1n));
    for (const wrong of model.intervals) {
      const families = model.intervals.map((family) =>
        family === wrong ? { ...family, value: [...family.value, ...one] } : family,
      );
      const broken = new Model(model.program, 64, model.space, model.accesses, families);
      expect(() => checkInvariance(broken)).toThrow(/invariance fails/);
    }
  });
});

describe('curves', () => {
  it.each(['denning', 'exact'])('have true points and every cliff, by the %s method', async (method) => {
    const model = deriveModel(await kernel('syrk'));
    const sizes = { n: 14, m: 19 };
    const accesses = traced(model.program, sizes, 64);
    const { points, cliffs, blocks } = curve(model, { sizes, method });
    const misses = Array.from(
      { length: Number(blocks) + 1 },
      (_, lines) => tracedMisses(accesses, lines, method).length,
    );
    expect(points.map((point) => Number(point.misses))).toEqual(
      points.map(({ bytes }) => misses[bytes / 64]),
    );
    expect([points[0].bytes, points.at(-1).misses]).toEqual([64, blocks]);
    const sharp = misses.flatMap((count, lines) =>
      lines > 1 && 20 * (misses[lines - 1] - count) >= misses[lines - 1] ? 64 * lines : [],
    );
    expect(cliffs.map(({ bytes }) => bytes)).toEqual(sharp);
  });
});

describe('limits', () => {
  it('refuse an explosive input, naming the access', async () => {
    const program = await parse(satisfiability(24, randomClauses(1, 24, 60)), { name: 'sat.mlir' });
    const error = failure(() => deriveModel(program, { maxWork: 5 }));
    expect(error).toBeInstanceOf(WorkLimitError);
    expect(error.message).toMatch(/5 million steps ran out .* for A\[/);
    expect(error.hint).toMatch(/simulate.*--max-work/);
    expect(error.position).toMatchObject({ file: 'sat.mlir', column: expect.any(Number) });
  });

  it('leave a model sound after an evaluation runs out of work', async () => {
    const model = deriveModel(await kernel('lu'));
    for (const maxWork of [0.001, 0.01, 0.05]) {
      expect(
        failure(() => predict(model, { sizes: { n: 500 }, caches: [4096], method: 'exact', maxWork })),
      ).toBeInstanceOf(WorkLimitError);
    }
    assertMatchesTrace(model, { n: 17 }, [4, 16]);
  });

  it('refuse a long histogram', async () => {
    const model = deriveModel(await kernel('lu'));
    expect(() => intervals(model, { sizes: { n: 10 ** 6 }, maxRows: 1000 })).toThrow(/more than 1000 rows/);
  });

  it('refuse coefficients that would overflow', async () => {
    const text =
      'double A[n]; for (i = 0; i < n; i += 100000007) for (j = 0; j < n; j++) A[100000007 * i + j] = 0;';
    const program = await parse(text, { language: 'c' });
    expect(() => deriveModel(program)).toThrow(/2\^53/);
  });

  it('report progress, and stop at an abort from another task', async () => {
    const program = await parse(layers(2000));
    const controller = new AbortController();
    const fractions = [];
    setTimeout(() => controller.abort(new Error('enough')));
    const options = { signal: controller.signal, onProgress: ({ fraction }) => fractions.push(fraction) };
    await expect(analyze(program, options)).rejects.toThrow('enough');
    expect(fractions.at(-1)).toBeLessThan(1);
  });
});

describe('model files', () => {
  const text = readFileSync('tests/fixtures/trisolv.v1.model.json', 'utf8');
  const open = (contents) => loadModel({ name: 'saved.json', text: contents });

  it('of version 1 open whole', () => {
    const model = open(text);
    expect(model.distances.length).toBeGreaterThan(0);
    expect(model.references.map(({ span }) => span.source.text.slice(span.start, span.end))).toContain(
      'b[row]',
    );
    assertMatchesTrace(model, { n: 37 }, [2, 6, 11]);
    assertMatchesTrace(open(saveModel(model)), { n: 20 }, [5]);
  });

  it('derive distances from the saved program when they have none', async () => {
    const model = open(saveModel(deriveModel(await kernel('symm'))));
    expect(model.distances).toBeUndefined();
    assertMatchesTrace(model, { m: 9, n: 10 }, [4, 12]);
  });

  it('survive reformatting', () => {
    const reordered = (_, value) =>
      value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value;
    expect(open(JSON.stringify(JSON.parse(text), reordered, 2)).intervals.length).toBe(
      open(text).intervals.length,
    );
  });

  it.each([
    [text.slice(0, 900), /damaged: it is not complete JSON/],
    [text.replace(/"lineBytes":64/, '"lineBytes":32'), /damaged: its checksum/],
    [text.replace('"version":1', '"version":3'), /format version 3, and this release reads up to 2/],
    ['{"name":"other"}', /not a cachepoly model/],
  ])('are refused when damaged or newer (%#)', (contents, message) => {
    expect(() => open(contents)).toThrow(message);
  });
});
