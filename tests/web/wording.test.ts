import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CONTROLS, inPageTerms } from '../../src/web/wording.js';

test.each([
  [
    'give it with --element-bytes, or -Dreal=double',
    'give it with “Element bytes”, or real=double under “Macros”',
  ],
  ['leave out the accesses to x with --skip x', 'leave out the accesses to x with x under “Skip arrays”'],
  ["as in --function 'f<double, 2>'", "as in 'f<double, 2>' under “Function”"],
  ['The kernel is @f; --function chooses another.', 'The kernel is @f; “Function” chooses another.'],
  ['give --parallel one of i, j', 'give “Parallel loop” one of i, j'],
  ['choose with --size up=1 or up=0', 'choose with up=1 or up=0 under “Inputs”'],
  ['use smaller sizes, or raise --max-accesses', 'use smaller sizes'],
  [
    'run `predict` or `simulate`, which can count, or raise the budget with --max-work',
    'raise the budget with “Work budget”',
  ],
  [
    'analyse the output of: mlir-opt --canonicalize FILE',
    'analyse the output of: mlir-opt --canonicalize FILE',
  ],
  ['the loop with `n--` ends', 'the loop with `n--` ends'],
])('%s', (written, shown) => {
  expect(inPageTerms(written)).toBe(shown);
});

test('every control that a hint may name is on the page', () => {
  const page = readFileSync(new URL('../../src/web/index.html', import.meta.url), 'utf8');
  // The cache's slider is made by a script.
  const labels = Object.values(CONTROLS).filter((label) => label !== 'cache');
  expect(labels.filter((label) => !new RegExp(`[>"]${label}[<"]`).test(page))).toEqual([]);
});
