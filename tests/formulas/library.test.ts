import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { denningTable } from '../../src/formulas/index.js';
import { formulaReport } from '../../src/report/formulas/index.js';
import { rendered, widthOf } from '../../src/report/text/style.js';
import { checkTable } from '../support/formula-check.js';
import { libraryModel } from './support.js';

// tests/system/formulas.test.ts adds scaling, distances, symbolic blocks and longer traces.
test.each(readdirSync('kernels'))(
  'every row of %s is right, and the table fits the screen',
  async (file) => {
    const model = await libraryModel(file);
    const table = denningTable(model, { maxWork: 12 });
    expect(checkTable(model, table, { points: 2, maxAccesses: 5000 }).points).toBe(2);
    const lines = rendered(
      formulaReport({ result: table }, { name: file, sizes: {}, lineBytes: 64 }),
      false,
    ).split('\n');
    expect(Math.max(...lines.map(widthOf))).toBeLessThanOrEqual(100);
    expect(lines.length).toBeLessThanOrEqual(70);
    expect(table.rows.length).toBeLessThanOrEqual(16);
  },
  60_000,
);
