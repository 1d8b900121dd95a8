import { execFileSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { evaluateFormula } from '../../src/algebra/formula.js';
import { distributionIn } from '../../src/formulas/families.js';
import { denningTable, scalingOf } from '../../src/formulas/index.js';
import { formulaReport } from '../../src/report/formulas/index.js';
import { scratch } from '../cli/run.js';
import { AWKWARD, libraryModel, modelOf } from '../formulas/support.js';
import { checkScaling, checkTable } from '../support/formula-check.js';

const { folder, write } = scratch();
const subject = { name: 'a_b & $c% \\input{é} #^~"', sizes: {}, lineBytes: 64 };
const movement = { value: 1.5e9, error: 1e5, order: 3.5, sizes: { n_1: 8 } };
const findingsOf = (result) => ({ result, invariance: true, movement });

const models = {
  awkward: await modelOf(AWKWARD),
  syrk: await libraryModel('syrk.c'),
  '3mm': await libraryModel('3mm.c'),
};
const results = Object.entries(models).flatMap(([name, model]) => [
  [`the table of ${name}`, denningTable(model, { symbolicBlock: name !== '3mm' })],
  [`the scaling of ${name}`, scalingOf(model)],
  [`the main steps of ${name}`, scalingOf(model, { method: 'exact', mainSteps: true })],
  [`the families of ${name}`, distributionIn(model)],
]);

test.each(results)('LaTeX compiles %s', (_, result) => {
  for (const full of [false, true]) {
    write('report.tex', formulaReport(findingsOf(result), subject, 'latex', full));
    const log = execFileSync('pdflatex', ['-halt-on-error', '-interaction=nonstopmode', 'report.tex'], {
      cwd: folder,
    });
    expect(`${log}`).toContain('Output written on report.pdf');
  }
});

test.each(results)('SymPy evaluates %s', (_, result) => {
  const values = result.example ?? Object.fromEntries(result.symbols.map((name) => [name, 16]));
  const wanted = result.rows ? ['rows', 'cacheSize'] : result.steps ? ['steps', 'lines'] : undefined;
  const script = `${formulaReport(findingsOf(result), subject, 'sympy')}
at = lambda e: e.subs({s: ${JSON.stringify(values)}[s.name] for s in e.free_symbols})
assert all(at(c) for c in result.get("conditions", []))
print(${wanted ? `*[at(row["${wanted[1]}"]) for row in result["${wanted[0]}"]]` : 'at(result["blocks"]).is_Integer'})`;
  const fraction = (row) => {
    const { numerator, denominator } = evaluateFormula(row[wanted[1]].formula, values);
    return denominator === 1n ? `${numerator}` : `${numerator}/${denominator}`;
  };
  const printed = execFileSync('/usr/bin/python3', [write('report.py', script)], { encoding: 'utf8' });
  expect(printed.trim()).toBe(wanted ? result[wanted[0]].map(fraction).join(' ') : 'True');
});

// These need only Node, but take minutes.
test.each(readdirSync('kernels'))(
  'every formula of %s agrees with its reuses',
  async (file) => {
    const model = await libraryModel(file);
    // The convolution's distances have too many cases, and its 3 x 3 filter is no polynomial in the block size.
    const variants = file === 'convolution.c' ? [{}] : [{}, { method: 'exact' }, { symbolicBlock: true }];
    for (const options of variants) {
      // The runner gives up on a worker that does not answer for a minute.
      await setTimeout();
      expect(
        checkTable(model, denningTable(model, options), { points: 4, maxAccesses: 150_000 }).points,
      ).toBe(4);
      for (const mainSteps of options === variants[0] ? [false, true] : [true])
        expect(checkScaling(model, scalingOf(model, { ...options, mainSteps }), { points: 2 }).points).toBe(
          2,
        );
    }
  },
  600_000,
);
