import { readFileSync } from 'node:fs';
import { createContext, runInContext } from 'node:vm';
import { build } from 'esbuild';
import { expect, it } from 'vitest';
import * as cachepoly from '../src/index.js';

const {
  analyze,
  curve,
  InputError,
  intervals,
  loadModel,
  parse,
  predict,
  saveModel,
  simulate,
  WorkLimitError,
} = cachepoly;
const example = (name) => readFileSync(new URL(`../examples/${name}`, import.meta.url));

it.each([
  ['transpose.mlir', { n: 37 }],
  ['blur.c', { WIDTH: 50, HEIGHT: 9 }],
  ['tiled-transpose.c', { n: 41 }],
  ['attention.einsum', { h: 2, q: 11, k: 9, d: 10, v: 5 }],
])('reads %s by its content, and predicts what the simulator counts', async (name, sizes) => {
  const program = await parse(example(name));
  const model = loadModel(saveModel(await analyze(program, { method: 'exact' })));
  const options = { sizes, caches: [256, 2048] };
  expect(predict(model, { ...options, method: 'exact' })).toMatchObject(simulate(program, options));
  const { accesses, blocks } = intervals(model, { sizes });
  expect(curve(model, { sizes }).points.at(-1).misses).toBe(blocks);
  expect(accesses).toBe(simulate(program, options).accesses);
});

it('answers for real caches and threads, from a program or its model', async () => {
  const program = await parse('ij->ji');
  const options = { sizes: { i: 64, j: 64 }, caches: [4096, 8192], ways: [2, 4], threads: 2, parallel: 'i' };
  const counted = simulate(program, options).caches.map(({ misses, writeBacks, ways }) => ({
    real: { misses, writeBacks, ways },
  }));
  expect(predict(program, options)).toMatchObject({ method: 'denning', caches: counted });
  expect(predict(await analyze(program), options)).toMatchObject({ caches: counted });
  expect(predict(program, { ...options, maxWork: 1e-5 })).toMatchObject({
    method: 'sampled',
    caches: counted,
  });
  expect(() => predict(program, { ...options, ways: [1, 2, 4] })).toThrow(InputError);
});

it('uses the defaults that the source gives', async () => {
  const model = await analyze(await parse(example('blur.c')), { lineBytes: 128 });
  expect(model.program.sizes).toContainEqual(expect.objectContaining({ name: 'WIDTH', default: 1920 }));
  expect(predict(model, { caches: [2 ** 30] }).blocks).toBe(60n * (1080n + 1080n + 1078n));
});

it('throws errors that say where and what to do', async () => {
  const error = await parse('ij,jk->\n  iz', { name: 'x.einsum' }).catch((caught) => caught);
  expect(error).toBeInstanceOf(InputError);
  expect(error).toMatchObject({
    position: { file: 'x.einsum', line: 2, column: 4 },
    hint: expect.any(String),
  });
  await expect(analyze(await parse('ik,kj->ij'), { maxWork: 1e-4 })).rejects.toThrow(WorkLimitError);
  expect(() => loadModel('{"format": 1}')).toThrow(InputError);
  expect(() => predict(analyze as never, { caches: [64] })).toThrow(/await analyze/);
});

it('opens a model file that is larger than any source may be', async () => {
  const filler = ' '.repeat(2 ** 24);
  const saved = saveModel(await analyze(await parse('ij->i'))) + filler;
  expect(loadModel(new TextEncoder().encode(saved)).lineBytes).toBe(64);
  await expect(parse(`ij->i${filler}`)).rejects.toThrow(/larger than/);
});

it('reports progress, and stops when told to', async () => {
  const controller = new AbortController();
  const onProgress = ({ fraction }) => fraction > 0 && controller.abort();
  const derived = analyze(await parse('ik,kj->ij'), { signal: controller.signal, onProgress });
  await expect(derived).rejects.toMatchObject({ name: 'AbortError' });
});

it('bundles for a browser, and runs with nothing of Node', async () => {
  const { outputFiles } = await build({
    entryPoints: ['src/index.ts'],
    bundle: true,
    platform: 'browser',
    globalName: 'cachepoly',
    define: { 'import.meta.url': '"https://example.test/"' },
    write: false,
  });
  expect(outputFiles[0].text).not.toMatch(/["']node:/);
  const context = createContext({ TextDecoder, TextEncoder });
  const blocks = await runInContext(
    `${outputFiles[0].text}
    cachepoly.parse('ij->i').then(cachepoly.analyze)
      .then((model) => cachepoly.predict(model, { sizes: { i: 8, j: 16 }, caches: [64] }).blocks)`,
    context,
  );
  expect(blocks).toBe(17n);
});
