import { expect, test } from 'vitest';
import { json } from '../cli/run.js';

test('compare sets a kernel beside its fused self', () => {
  const flags = '--size medium --cache 6KiB --method exact';
  const { variants } = json(`compare gemver gemver:--fuse ${flags}`);
  const misses = ['', ' --fuse'].map((fuse) => json(`predict gemver ${flags}${fuse}`).caches[0].misses);
  expect(variants.map(({ caches }) => caches[0].misses)).toEqual(misses);
  expect(variants[1].sizes).toEqual(variants[0].sizes);
});
