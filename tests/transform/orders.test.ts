import { expect, test } from 'vitest';
import { parse } from '../../src/frontend/parse.js';
import { accessesOf } from '../../src/program/program.js';
import { forEachAccess } from '../../src/program/trace.js';
import { reordered } from '../../src/transform/apply.js';
import { editedLike } from '../../src/transform/rewrite/encoding.js';
import { rewritten } from '../../src/transform/rewrite/index.js';
import { randomKernel } from './random-nests.js';
import { legalOrders, outlineOf } from './support.js';

const SIZES = new Map([
  ['n', 5],
  ['m', 4],
]);

function traceOf(program) {
  const trace = [];
  const references = accessesOf(program.body);
  forEachAccess(program, SIZES, (reference, subscripts) => {
    const access = references[reference];
    const element = `${program.arrays[access.array].name}${subscripts}`;
    trace.push({ element, use: `${access.write ? 'W' : 'R'} ${access.text}` });
  });
  return trace;
}

/** For each element, its writes in order, and between them its reads in no order. */
function historiesOf(trace) {
  const histories = {};
  for (const { element, use } of trace) {
    histories[element] ??= [[]];
    if (use[0] === 'W') histories[element].push(use, []);
    else histories[element].at(-1).push(use);
  }
  for (const history of Object.values(histories)) for (const reads of history) reads.sort?.();
  return histories;
}

// tests/system/optimize.test.ts runs the compiled code, and so checks the scalars too.
test("a legal order keeps each element's history, and its text reads back as that order", async () => {
  let count = 0;
  for (let seed = 1000; seed < 1016; seed++) {
    const text = randomKernel(seed);
    const { program, nests } = await outlineOf(text, { function: 'kernel' }).catch(() => ({ nests: [] }));
    for (const nest of nests) {
      const expected = JSON.stringify(Object.entries(historiesOf(traceOf(program))).sort());
      for (const [at, trees] of legalOrders(program, nest, seed, 1).legal.slice(0, 24).entries()) {
        const orders = new Map([[nest, trees]]);
        const trace = traceOf(reordered(program, orders));
        const after = rewritten(program.source, orders);
        expect(JSON.stringify(Object.entries(historiesOf(trace)).sort()), after).toBe(expected);
        expect(after.match(/(note|remark) \d+/g)?.sort(), after).toEqual(
          text.match(/(note|remark) \d+/g)?.sort(),
        );
        if (at % 6 === 0)
          expect(traceOf(await parse(after, { name: 'after.c', function: 'kernel' })), after).toEqual(trace);
        count++;
      }
    }
  }
  expect(count).toBeGreaterThan(80);
});

/** Whether the two loops of `for i, for j` may be interchanged. */
async function mayInterchange(body, { before = '', after = '', headers } = {}) {
  const loops = headers ?? 'for (int i = 1; i < n; i++) for (int j = 1; j < n; j++)';
  const text = `double g; void f(int n, int d, double A[99][99], double V[99]) { double t; ${before} ${loops} { ${body} } ${after} }`;
  const { program, nests } = await outlineOf(text);
  return nests.some((nest) =>
    legalOrders(program, nest, 0, 0).legal.some(
      ([top, ...rest]) => rest.length === 0 && top.of.depth === 1 && !top.tile,
    ),
  );
}

test.each([
  [true, 'A[i][j] = A[i - 1][j] + A[i][j - 1];'],
  [false, 'A[i][j] = A[i - 1][j + 1];'],
  [true, 'V[i] += A[j][i];'],
  [false, 'V[0] += A[j][i];'],
  [false, 't += A[j][i];'],
  [true, 't = A[j][i]; A[j][i] = t * t;'],
  [false, 'g = A[j][i]; A[j][i] = g * g;'],
  [false, 'if (j > 2) t = A[j][i]; A[j][i] = t;'],
  [false, 'A[j][i] = t; t = V[i];'],
  [true, 'double u = A[j][i]; A[j][i] = u * u;'],
  // The engine takes d to be 1 or more, and that would allow it.
  [false, 'A[i][j] = A[i - 1][j - d];'],
])('interchange is legal: %s, for %s', async (expected, body) => {
  expect(await mayInterchange(body)).toBe(expected);
});

test('a scalar or an index that is read afterwards keeps its last value', async () => {
  const body = 't = A[j][i]; A[j][i] = t * t;';
  expect(await mayInterchange(body, { after: 'V[0] = t;' })).toBe(false);
  expect(await mayInterchange(body, { after: 't = 0; V[0] = t;' })).toBe(true);
  expect(await mayInterchange(body, { after: 'if (d > 2) t = 0; V[0] = t;' })).toBe(false);
  expect(await mayInterchange(body, { before: 'double *p = &t;', after: 'V[0] = *p;' })).toBe(false);
  const outside = { before: 'int i, j = 0;', headers: 'for (i = 1; i < n; i++) for (j = 1; j < n; j++)' };
  expect(await mayInterchange(body, outside)).toBe(true);
  expect(await mayInterchange(body, { ...outside, after: 'V[0] = j;' })).toBe(false);
  expect(await mayInterchange(body, { ...outside, after: 'for (j = 0; j < n; j++) V[j] = 0;' })).toBe(true);
});

test('a loop that starts from its own index, or whose step has a name, is not cut up', async () => {
  const ordersOf = async (header) => {
    const text = `#define STEP 1\nvoid f(int n, double A[99][99]) { int i = 2; ${header} for (int j = 0; j < n; j++) A[j][i] = 0; }`;
    const { program, nests } = await outlineOf(text);
    return nests.flatMap((nest) =>
      legalOrders(program, nest, 0, 0).legal.map((trees) =>
        rewritten(program.source, new Map([[nest, trees]])),
      ),
    );
  };
  expect((await ordersOf('for (i = 0; i < n; i++)')).join()).toContain('ii');
  expect((await ordersOf('for (i = i; i < n; i++)')).join()).not.toContain('ii');
  expect((await ordersOf('for (i = 0; i < n; i += STEP)')).join()).not.toContain('ii');
});

test('an unsigned bound that subtracts stays inside the loop that guards it', async () => {
  const headers = (end) => `for (unsigned i = 0; i < n; i++) for (unsigned j = 0; j < ${end}; j++)`;
  expect(await mayInterchange('A[j][i] = 0;', { headers: headers('n - 1') })).toBe(false);
  expect(await mayInterchange('A[j][i] = 0;', { headers: headers('i') })).toBe(true);
});

test.each([
  ['utf8', '\ufeff', '\r\n'],
  ['latin1', '', '\n'],
  ['utf16le', '\ufeff', '\r\n'],
  ['utf8', '', '\r'],
])('an edit keeps the encoding %s, its mark and its line ends', (encoding, mark, end) => {
  const [before, after] = ['/* é */\na;\nb;', '/* é */\nc; // é\nd;\nb;'];
  const bytesOf = (text) => Buffer.from(mark + text.replaceAll('\n', end), encoding);
  expect(Buffer.from(editedLike(bytesOf(before), before, after))).toEqual(bytesOf(after));
});
