// The simulator shares the readers with the analysis, so only a compiler can tell if they misread a file.
// SEEDS=20 draws that many times more programs. IDIOMS=PATTERN uses only the idioms whose names match.
import { readdirSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { describeKernel } from '../../src/frontend/library.js';
import { parse } from '../../src/frontend/parse.js';
import { C_IDIOMS } from '../support/compiler/c-idioms.js';
import { firstDifference, stepsOf } from '../support/compiler/compare.js';
import { CPP_IDIOMS } from '../support/compiler/cpp-idioms.js';
import { generate, includesOf } from '../support/compiler/generate.js';
import { record } from '../support/compiler/record.js';
import { randomIntegers } from '../support/random-program.js';

const SEEDS = Number(process.env.SEEDS ?? 1);
const CHOSEN = new RegExp(process.env.IDIOMS ?? '');

const watchedIn = (touches) => touches.filter(({ object }) => object >= 0);
const bytesIn = (touches) => touches.reduce((sum, { bytes }) => sum + bytes, 0);
const mainOf = (drivers) => `int main(void) {\n${drivers.join('\n')}\nreturn 0;\n}\n`;

test('the comparison notices a wrong address, width, order, array or count', async () => {
  const kernel = (body) => `void kernel(int n, float *a, float *b) { ${body} }`;
  const right =
    'float s = 0; for (int i = 0; i < n; i++) a[i] = b[i]; for (int i = 0; i < n; i++) s += b[i];';
  const driver =
    'float *a = watched_buffer(), *b = watched_buffer(); start_recording(); kernel(9, a, b); end_recording();';
  const [touches] = await record(kernel(right) + mainOf([driver]), 'c');
  const difference = async (text) =>
    firstDifference(stepsOf(await parse(text), { n: 9 }), watchedIn(touches));
  expect(await difference(kernel(right))).toBeUndefined();
  for (const [from, to] of [
    ['a[i]', 'a[i + 1]'],
    ['float *b', 'double *b'],
    ['s += b[i]', 's += b[n - 1 - i]'],
    ['s += b[i]', 's += a[i]'],
    ['= b[i]', '= 0'],
    ['a[i] =', 'a[i] +='],
    ['n; i++) s', 'n - 1; i++) s'],
    ['n; i++) s', 'n + 1; i++) s'],
  ])
    expect(await difference(kernel(right).replace(from, to)), to).toMatch(/^step/);
});

describe('library kernels', () => {
  const kernels = readdirSync('kernels')
    .filter((file) => file.endsWith('.c'))
    .map((file) => {
      const text = readFileSync(`kernels/${file}`, 'utf8');
      const mini = Object.entries(describeKernel(file, text).presets.mini);
      const sizes = Object.fromEntries(
        mini.map(([name, value], at) => [name, Math.min(value, 6 + (at % 4))]),
      );
      const [, name, parameters] = [...text.matchAll(/^void (\w+)\(([^)]*)\)/gm)].at(-1);
      const values = parameters
        .split(',')
        .map((own) => (/[[*]/.test(own) ? 'watched_buffer()' : (sizes[/\w+$/.exec(own)[0]] ?? 2)));
      const driver = `${name}(${values}); end_recording();`;
      return { file, text, sizes, driver: `start_recording(); ${driver}` };
    });
  let recorded = [];

  beforeAll(async () => {
    recorded = await record(
      kernels.map(({ text }) => text).join('\n') + mainOf(kernels.map(({ driver }) => driver)),
      'c',
    );
  });

  test.each(kernels)('$file makes the accesses of its compiled code', async (kernel) => {
    const steps = stepsOf(await parse(kernel.text, { name: kernel.file }), kernel.sizes);
    expect(steps.length).toBeGreaterThan(0);
    expect(firstDifference(steps, watchedIn(recorded[kernels.indexOf(kernel)]))).toBeUndefined();
  });
});

describe.each([
  ['c', C_IDIOMS],
  ['cpp', { ...C_IDIOMS, ...CPP_IDIOMS }],
] as const)('generated %s', (language, all) => {
  const idioms = Object.entries(all).filter(([name]) => CHOSEN.test(name));
  const int = randomIntegers(language.length);
  const pick = (items) => items[int(0, items.length - 1)];
  const times = (count, make) => Array.from({ length: count * SEEDS }, make);
  const groups = [
    ...idioms.map(([name, forms]) => [name, times(1, () => forms.map((form) => [form])).flat()]),
    [
      'mixtures',
      times(30, () => [0, 1, 2].map(() => pick(pick(idioms.filter(([name]) => !/skipped/.test(name)))[1]))),
    ],
  ];
  let seed = 0;
  const cases = groups.map(([name, lists]) => ({
    name,
    files: lists.map((forms) => generate(forms, seed++)),
  }));
  const files = cases.flatMap((own) => own.files);
  const runs = files.flatMap((file) => file.runs);
  let recorded = [];

  beforeAll(async () => {
    const source = [
      includesOf(language),
      ...files.map(({ text }) => text),
      mainOf(runs.map(({ driver }) => driver)),
    ];
    recorded = await record(source.join('\n'), language);
  });

  async function faultIn({ text, isCounted }, options, run) {
    const program = await parse(includesOf(language) + text, { name: `kernel.${language}`, ...options });
    // Any other size is the length of a container.
    const sizes = Object.fromEntries(
      program.sizes
        .filter((size) => size.name in run.sizes || size.default === undefined)
        .map(({ name }) => [name, run.sizes[name] ?? run.sizes.n]),
    );
    // The recording sees neither constants nor the stack, where tables of offsets lie.
    const steps = stepsOf(program, sizes)
      .map((step) => step.filter(({ object }) => !program.arrays[object].name.startsWith('offsets')))
      .filter((step) => step.length > 0);
    const touches = watchedIn(recorded[runs.indexOf(run)]);
    const [ours, theirs] = [steps.flat(), touches].map(bytesIn);
    return (
      firstDifference(steps, touches) ??
      (isCounted && ours !== theirs ? `${ours} bytes are touched, not ${theirs}` : undefined)
    );
  }

  test.each(cases)('$name', async ({ files }) => {
    const faults = [];
    for (const file of files) {
      const [large, small] = file.runs;
      const [kernel, caller] = file.functions;
      for (const [name, run] of [
        [kernel, large],
        [caller, large],
        [kernel, small],
      ]) {
        const options = { ...file.options, function: name, sizes: run.sizes };
        const fault = await faultIn(file, options, run).catch((error) => `refused: ${error.message}`);
        if (!fault) continue;
        faults.push(`${file.text}${JSON.stringify(options)}\n${fault}`);
        break;
      }
    }
    if (faults.length > 0) expect.fail(faults.join('\n\n'));
  });
});
