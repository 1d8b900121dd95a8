import { expect, test } from 'vitest';
import { annotatedSource } from '../../src/report/text/attribution.js';
import { diagnose } from '../../src/study/diagnosis.js';
import { forecast } from '../../src/study/predict.js';
import { input } from '../study/support.js';

test('the many copies of an unrolled reference are one row, and are blamed together', async () => {
  const kernel = await input(
    `void f(double *a, double *b) {
      for (int i = 0; i < 1600; i++) b[i] = 0;
      for (int s = 1; s < 1024; s *= 2) for (int i = 0; i < 800; i++) a[i] = s;
    }`,
    {},
  );
  const { caches } = forecast(kernel, { caches: [{ bytes: 1024, ways: 2 }], by: 'reference' });
  const rows = annotatedSource(kernel.program, caches[0].real.references).match(/#\d+ .*/g);
  expect(rows).toEqual([expect.stringMatching(/#1 W b/), expect.stringMatching(/#2 ×10 W a\[i\]\D+8,000/)]);
  expect(diagnose(kernel.program, caches)[0].reference).toMatchObject({ text: 'a[i]', misses: 1000n });
});
