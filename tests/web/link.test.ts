import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { fragmentOf, stateIn } from '../../src/web/link.js';
import { stopOf, valueAt } from '../../src/web/sliders.js';
import { STATE_LIMIT, sizesFor, stateOf } from '../../src/web/state.js';

const draft = { name: 'é.c', text: '// ≥ 😀\nik,kj->ij' };
const linkTo = (value) => `#v1=${deflateSync(JSON.stringify(value)).toString('base64url')}`;

test('a state comes back from its link', async () => {
  const state = stateOf({ draft, pinned: { ...draft, order: 'kji' }, sizes: { ni: 7 }, method: 'exact' });
  const fragment = await fragmentOf(state);
  expect(fragment).toMatch(/^#v1=[\w-]+$/);
  expect(await stateIn(fragment)).toEqual(state);
});

test('a link in the documented form opens, with defaults for what it leaves out', async () => {
  const state = await stateIn(linkTo({ draft, sizes: {} }));
  expect(state).toEqual({ draft, sizes: {}, cache: 49152, levels: [], line: 64, method: 'denning' });
});

test.each([
  ['of another version', linkTo({ draft, sizes: {} }).replace('v1', 'v2')],
  ['cut short', linkTo({ draft, sizes: {} }).slice(0, -9)],
  ['not base64', '#v1=***'],
  ['with a size of 0', linkTo({ draft, sizes: { n: 0 } })],
  ['too large', linkTo({ draft: { ...draft, text: ' '.repeat(2 * STATE_LIMIT) }, sizes: {} })],
])('a link that is %s is refused', async (_, fragment) => {
  expect(await stateIn(fragment)).toBeUndefined();
});

test("a size is the chosen one, or the source's, whatever its name", () => {
  const sizes = [{ name: 'n', default: 5 }, { name: 'm', default: 6 }, { name: 'constructor' }];
  expect(sizesFor(sizes, { n: 9, other: 1 })).toEqual({ n: 9, m: 6, constructor: 256 });
});

test("a slider's stops rise, and include the usual cache sizes", () => {
  for (let stop = 1; stop < 300; stop++) {
    expect(valueAt(stop + 1)).toBeGreaterThan(valueAt(stop));
    expect(stopOf(valueAt(stop))).toBe(stop);
  }
  for (const kibibytes of [32, 48, 1280, 36864]) expect(valueAt(stopOf(16 * kibibytes))).toBe(16 * kibibytes);
});
