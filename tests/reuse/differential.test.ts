import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { describeKernel } from '../../src/frontend/library.js';
import { parse } from '../../src/frontend/parse.js';
import { deriveModel } from '../../src/model/derive.js';
import { checkInvariance } from '../../src/model/invariance.js';
import { isMixed } from '../../src/polyhedra/distribution.js';
import { assertMatchesTrace, checkSeed, checkShape } from '../support/differential.js';
import { layers, tiledProduct } from '../support/mlir-kernels.js';
import { SHAPE_COUNT } from '../support/random-shapes.js';

describe('the analysis equals a trace', () => {
  it.each([0, 100])('on 100 random programs from seed %i', (first) => {
    const checked = Array.from({ length: 100 }, (_, i) => checkSeed(first + i, 1)).filter(Boolean);
    // The rest are past this small budget, which is a refusal and no failure.
    expect(checked.length).toBeGreaterThanOrEqual(80);
  });

  it('on convolutions, stencils, tiles, wavefronts and other everyday shapes', async () => {
    for (let seed = 0; seed < 3 * SHAPE_COUNT; seed++) await checkShape(seed, 0.3);
  });

  it('where two mixed families are alike', () => {
    expect(checkSeed(24398, 10)).toBe(true);
  });

  it.each(readdirSync('kernels'))('on %s, where RI sum invariance is proved', async (name) => {
    const text = readFileSync(`kernels/${name}`, 'utf8');
    const model = deriveModel(await parse(text, { name }), { lineBytes: 32 });
    const names = Object.keys(describeKernel(name, text).presets.mini);
    const largest = names.length <= 2 ? 11 : names.length <= 4 ? 7 : 3;
    assertMatchesTrace(
      model,
      Object.fromEntries(names.map((size, i) => [size, largest - (i % 3)])),
      [3, 8, 21],
    );
    assertMatchesTrace(model, Object.fromEntries(names.map((size, i) => [size, 1 + (i % 2)])), [2]);
    expect(checkInvariance(model)).toBe(true);
  });

  it.each([[[12]], [[16]], [[16, 8]]])(
    'on a product tiled by %j, whose distances stay mixed',
    async (tiles) => {
      const model = deriveModel(await parse(tiledProduct(tiles)), { method: 'exact' });
      expect(model.distances.some(isMixed)).toBe(true);
      assertMatchesTrace(model, { n: 27 }, [5, 40, 70, 150]);
    },
  );

  it('on layers that each have a size of their own', async () => {
    const model = deriveModel(await parse(layers(6, true)));
    assertMatchesTrace(model, { n: 5, m0: 9, m1: 17, m2: 1, m3: 8 }, [4, 20, 45]);
  });
});
