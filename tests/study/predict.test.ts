import { describe, expect, test } from 'vitest';
import { WorkLimitError } from '../../src/model/budget.js';
import { sharingSentences } from '../../src/report/text/threads.js';
import { missCurve } from '../../src/study/curve.js';
import { diagnose } from '../../src/study/diagnosis.js';
import { dropsOf } from '../../src/study/drops.js';
import { forecast } from '../../src/study/predict.js';
import { simulateCaches } from '../../src/study/simulate.js';
import { validate } from '../../src/study/validate.js';
import { input, ROWS, STARVED, TRANSPOSE } from './support.js';

const sum = (parts, field) => parts.reduce((total, part) => total + part[field], 0n);
const plain = { caches: [{ bytes: 8192 }] };
const sets = { caches: [{ bytes: 8192, ways: 2 }] };

describe('the real figure', () => {
  test("is a whole run's count for a short trace, and leaves the model's fields as they were", async () => {
    const kernel = await input(TRANSPOSE, { n: 64 });
    const [{ real, setAssociativeEstimate, ...modelled }] = forecast(kernel, sets).caches;
    const [{ misses, writeBacks, conflictMisses }] = simulateCaches(kernel, { ...sets, by: 'array' }).caches;
    expect(real).toMatchObject({
      misses,
      low: misses,
      high: misses,
      exact: true,
      writeBacks,
      conflictMisses,
    });
    expect(real.traffic).toBe(64n * (misses + writeBacks));
    expect(modelled).toEqual(forecast(kernel, plain).caches[0]);
    expect(setAssociativeEstimate).toEqual({
      ways: 2,
      misses,
      missRatio: real.missRatio,
      conflictMisses: misses - modelled.misses,
      bucketError: 0n,
    });
  });

  test('replaces the warnings about strides', async () => {
    const kernel = await input(TRANSPOSE, { n: 64 });
    expect(forecast(kernel, plain).warnings).toEqual([expect.stringContaining('power of two')]);
    expect(forecast(kernel, sets).warnings).toEqual([]);
  });

  test('comes unasked only where aligning the rows changes the data by more than 5%', async () => {
    const [ragged, long] = [await input(ROWS, { h: 64, w: 9 }), await input(ROWS, { h: 64, w: 201 })];
    expect(forecast(ragged, plain).caches[0]).toMatchObject({ misses: 128n, real: { misses: 72n } });
    expect(forecast(long, plain).caches[0].real).toBeUndefined();
    expect(forecast(long, { ...plain, real: true }).caches[0].real.misses).toBe(8n * 201n);
  });

  test('gives way to the model, with a note, at sizes that no memory holds', async () => {
    const { caches, notes } = forecast(await input(ROWS, { h: 1e10, w: 1e10 }), sets);
    expect(caches[0]).toMatchObject({ misses: 10n ** 20n / 8n });
    expect(notes[0]).toContain('no figure for the real cache');
  });

  test.each(['reference', 'array'])('is divided by %s into parts that add up', async (by) => {
    const [{ real }] = forecast(await input(TRANSPOSE, { n: 64 }), { ...sets, by }).caches;
    const parts = real[`${by}s`];
    expect(parts.map(({ array }) => array).sort()).toEqual(['A', 'B']);
    for (const field of ['misses', 'conflictMisses']) expect(sum(parts, field)).toBe(real[field]);
  });

  test('is of the threads, which share only the largest cache unless told otherwise', async () => {
    const kernel = await input(TRANSPOSE, { n: 48 });
    const question = { caches: [{ bytes: 1024 }, { bytes: 4096 }], threads: 4 };
    const { caches, notes } = forecast(kernel, question);
    expect(caches.map(({ real }) => real.sharedBy)).toEqual([1, 4]);
    expect(caches.map(({ real }) => real.misses)).toEqual(
      simulateCaches(kernel, question).caches.map(({ misses }) => misses),
    );
    expect(notes).toEqual([]);
    expect(forecast(kernel, plain).notes).toEqual([expect.stringContaining('--threads')]);
  });
});

test('false sharing is named with its cure, and is gone once that is taken', async () => {
  const kernel = await input('void f(int n, double x[n]) { for (int i = 0; i < n; i++) x[i] = 0; }', {
    n: 4096,
  });
  const sharingAt = (chunk) => forecast(kernel, { ...plain, threads: 4, parallel: 'i', chunk }).falseSharing;
  const [found] = sharingAt(1);
  expect(found).toMatchObject({ text: 'x[i]', line: 1, share: 1 });
  expect(sharingSentences([found])[0]).toContain(`a chunk of ${found.chunk}`);
  expect(sharingAt(found.chunk)).toEqual([]);
});

describe('a model that is out of reach', () => {
  test('gives way to a sample, whose plain fields are those of a fully associative cache', async () => {
    const question = { ...sets, by: 'reference' };
    const sampled = forecast(await input(TRANSPOSE, { n: 64 }, STARVED), question);
    const exact = forecast(await input(TRANSPOSE, { n: 64 }), { ...question, method: 'exact' });
    expect(sampled).toMatchObject({ method: 'sampled', accesses: exact.accesses, blocks: exact.blocks });
    expect(sampled.notes[0]).toContain('out of reach');
    const references = exact.caches[0].references.map((own) => ({ ...own, suppliers: [] }));
    expect(sampled.caches).toEqual([{ ...exact.caches[0], references }]);
  });

  test('has a sampled curve, with the drops of the exact one', async () => {
    const sampled = missCurve(await input(TRANSPOSE, { n: 200 }, STARVED), {});
    const { foot } = dropsOf(missCurve(await input(TRANSPOSE, { n: 200 }), { method: 'exact' })).at(-1);
    const last = dropsOf(sampled).at(-1);
    expect(sampled.method).toBe('sampled');
    expect(last.fromBytes < foot.bytes && foot.bytes <= last.foot.bytes).toBe(true);
  });

  test.each(['denning', 'exact'])('is an error if %s was asked for', async (method) => {
    const kernel = await input(TRANSPOSE, { n: 64 }, STARVED);
    expect(() => forecast(kernel, { ...sets, method })).toThrow(WorkLimitError);
    expect(() => missCurve(kernel, { method })).toThrow(WorkLimitError);
  });
});

test("exact figures join Denning's only on request, and not if a method is chosen", async () => {
  const kernel = await input(TRANSPOSE, { n: 120 });
  const { method, exact } = forecast(kernel, { ...plain, exactIfCheap: true });
  expect([method, exact.caches[0].misses]).toEqual([
    'denning',
    simulateCaches(kernel, plain).caches[0].misses,
  ]);
  expect(forecast(kernel, plain).exact).toBeUndefined();
  expect(forecast(kernel, { ...plain, exactIfCheap: true, method: 'denning' }).exact).toBeUndefined();
});

test("a slope's cliffs are one drop", () => {
  const cliff = (bytes, missRatioBefore, missRatio) => ({ bytes, missRatioBefore, missRatio });
  const cliffs = [cliff(192, 0.9, 0.5), cliff(6400, 0.5, 0.4), cliff(6464, 0.4, 0.3), cliff(6592, 0.3, 0.1)];
  expect(dropsOf({ cliffs })).toEqual([
    { fromBytes: 192, missRatioBefore: 0.9, foot: cliffs[0] },
    { fromBytes: 6400, missRatioBefore: 0.5, foot: cliffs[3] },
  ]);
});

test.each([
  [64, 8192, 'conflict'],
  [72, 2048, 'capacity'],
  [8, 8192, 'first touch'],
])('at n=%i in %i bytes, the diagnosis is %s', async (n, bytes, cause) => {
  const kernel = await input(TRANSPOSE, { n });
  const { caches } = forecast(kernel, { caches: [{ bytes, ways: 2 }], by: 'reference' });
  const [diagnosis] = diagnose(kernel.program, caches);
  expect(diagnosis.cause).toBe(cause);
  if (cause !== 'first touch')
    expect(diagnosis).toMatchObject({ reference: { text: 'B[j][i]' }, acrossRows: 'j' });
});

test("validation measures the declared layout where the model's differs from it", async () => {
  const ragged = await validate(await input(ROWS, { h: 64, w: 9 }), plain);
  expect(ragged.layout).toBe('declared');
  expect(ragged.caches[0]).toMatchObject({
    measured: { misses: 72n },
    exact: { misses: 128n, missError: 56 / 72 },
    real: { error: 0 },
  });
  const whole = await validate(await input(ROWS, { h: 64, w: 16 }), plain);
  expect(whole).toMatchObject({ layout: 'aligned', caches: [{ exact: { error: 0 } }] });
});
