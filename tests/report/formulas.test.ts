import katex from 'katex';
import { expect, test } from 'vitest';
import { LATEX } from '../../src/algebra/print.js';
import { distributionIn } from '../../src/formulas/families.js';
import { denningTable, scalingOf } from '../../src/formulas/index.js';
import { formulaReport, sheetOf } from '../../src/report/formulas/index.js';
import { formulasOf } from '../../src/report/html/formulas.js';
import { rendered, widthOf } from '../../src/report/text/style.js';
import { scalingFindings } from '../../src/study/formulas.js';
import { cachepoly, json, output, scratch } from '../cli/run.js';
import { AWKWARD, libraryModel, modelOf } from '../formulas/support.js';

const subject = { name: 'a|b_<i>', sizes: {}, lineBytes: 64 };
const { write } = scratch();

test('awkward names stay apart from T and M, and within KaTeX, Markdown and the screen', async () => {
  const model = await modelOf(AWKWARD);
  for (const result of [denningTable(model), scalingOf(model), distributionIn(model)]) {
    const [{ preamble, rows }] = sheetOf({ result }, subject).sections;
    for (const part of [...preamble, ...rows.flat()].flatMap(({ full }) => full)) {
      if (typeof part !== 'string') katex.renderToString(part(LATEX), { strict: 'error' });
    }
    for (const full of [false, true]) {
      const text = rendered(formulaReport({ result }, subject, 'text', full), false);
      expect(text).toContain('\nT_ = ');
      expect(Math.max(...text.split('\n').map(widthOf))).toBeLessThanOrEqual(100);
    }
    expect(formulaReport({ result }, subject, 'markdown')).toMatch(/^## a\\\|b\\_\\<i>/);
  }
});

test('long formulas give way to leading terms, unless asked for in full', async () => {
  const findings = { result: denningTable(await libraryModel('2mm.c')) };
  expect(formulaReport(findings, subject)).toMatch(/≈.*--full for whole formulas/s);
  expect(formulaReport(findings, subject, 'text', true)).not.toContain('≈');
});

test('analyze prints the table, its conditions and the invariance test', () => {
  const text = output('analyze matmul');
  expect(text).toMatch(
    /^4n² - 28n +1\/32, of which 1\/\(32n\) \* +n²\/8 \+ 3n\/8 - 7\/8 \+ 25\/\(32n\) +3\/\(32n\)$/m,
  );
  expect(text).toContain('Holds for n a multiple of 8; n ≥ 16');
  expect(text).toContain('RI sum invariance holds');
  expect(json('analyze matmul --method exact')).toMatchObject({
    method: 'exact',
    invariance: true,
    symbols: ['n'],
  });
});

test('analyze falls back on the families, and says why', () => {
  const file = write('short.c', 'void f(int n, double x[9]) { for (int i = n; i < 9; i++) x[i] = 0; }');
  const text = output(['analyze', file]);
  expect(text).toContain('There is no table, since the kernel makes no access at such sizes.');
  expect(text).toContain('Holds for all sizes of 1 or more.');
  expect(cachepoly(['scaling', file]).status).toBe(1);
});

test('scaling gives formulas that a program can read', () => {
  const { conditions, steps } = json('scaling matmul');
  expect(conditions).toEqual(['n % 8 == 0', 'n >= 16']);
  expect(steps[4]).toEqual({
    misses: 'n**3/8 + n**2/4',
    fits: 'a column of B (loop j)',
    missRatio: '1/32 + 1/(16*n)',
    lines: '9*n/8 + 2',
    bytes: '72*n + 128',
    leading: { missRatio: '1/32', lines: '9*n/8', bytes: '72*n' },
    growthExponent: 0.5,
    exact: true,
  });
});

test('scaling leads with the exact figures, and guarantees only those', () => {
  const [exact, estimate] = output('scaling matmul --size n=1000').split("By Denning's recursion");
  expect(exact).toMatch(/^n³\/8 \+ n²\/4 +125,250,000 \(3\.131%\) +9n\/8 \+ 1 +70\.38 KiB +√2 rule$/m);
  expect(exact).toContain('guarantees');
  expect(estimate).toContain('9n/8 + 2');
  expect(estimate).not.toContain('guarantee');
  expect(estimate).toMatch(/data movement distance is 8\.200\de10 ± 0\.0\d% at n=1000, and grows as n⁴/);
});

test('only the terminal names options', async () => {
  const model = await libraryModel('trisolv.c');
  const findings = scalingFindings(model, { mainSteps: true });
  expect(formulaReport(findings, subject)).toContain('--all');
  const pages = [{}, { maxWork: 1e-4, method: 'exact' }].flatMap((options) =>
    Object.values(formulasOf(model, options)),
  );
  for (const page of [
    ...pages,
    formulaReport(findings, subject, 'markdown'),
    formulaReport(findings, subject, 'latex'),
  ])
    expect(page).not.toMatch(/ (--|\{-\}\{-\})[a-z]/);
});

test('fit answers both questions, and refuses half of one', () => {
  expect(json('fit matmul --size n=1000 --miss-ratio 5%').cache).toMatchObject({
    lines: '1127',
    bytes: '72128',
  });
  expect(output('fit matmul --cache 48KiB --vary n --miss-ratio 1/20')).toContain('is n=680');
  expect(cachepoly('fit matmul --cache 48KiB --miss-ratio 0.05').status).toBe(2);
  expect(cachepoly('fit matmul --size n=8 --miss-ratio 5').status).toBe(2);
});
