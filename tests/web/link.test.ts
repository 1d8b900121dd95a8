import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { fragmentOf, stateIn } from '../../src/web/link.js';
import { stopOf, valueAt } from '../../src/web/sliders.js';
import { STATE_LIMIT, stateOf } from '../../src/web/state.js';

const draft = { name: 'é.c', text: '// ≥ 😀\nik,kj->ij' };
const linkTo = (value) => `#v1=${deflateSync(JSON.stringify(value)).toString('base64url')}`;

test('a state comes back from its link', async () => {
  const state = stateOf({
    draft: { ...draft, assumeTaken: true, skip: ['x'] },
    pinned: { ...draft, order: 'kji' },
    sizes: { ni: 7, offset: -2 },
    ways: 12,
    levels: [{ bytes: 2 ** 20, ways: 16 }],
    threads: 4,
    method: 'real',
  });
  const fragment = await fragmentOf(state);
  expect(fragment).toMatch(/^#v1=[\w-]+$/);
  expect(await stateIn(fragment)).toEqual(state);
});

test('a link in the documented form opens, with defaults for what it leaves out', async () => {
  const state = await stateIn(linkTo({ draft, sizes: {} }));
  expect(state).toEqual({ draft, sizes: {}, cache: 49152, levels: [], line: 64, method: 'denning' });
});

test('a link from the first release opens, with the meaning that it had', async () => {
  const released = { draft, sizes: { n: 9 }, cache: 32768, levels: [2 ** 21], line: 32, method: 'exact' };
  expect(await stateIn(linkTo(released))).toEqual({ ...released, levels: [{ bytes: 2 ** 21 }] });
});

test.each([
  ['of another version', linkTo({ draft, sizes: {} }).replace('v1', 'v2')],
  ['cut short', linkTo({ draft, sizes: {} }).slice(0, -9)],
  ['not base64', '#v1=***'],
  ['with a size of 1.5', linkTo({ draft, sizes: { n: 1.5 } })],
  ['too large', linkTo({ draft: { ...draft, text: ' '.repeat(2 * STATE_LIMIT) }, sizes: {} })],
])('a link that is %s is refused', async (_, fragment) => {
  expect(await stateIn(fragment)).toBeUndefined();
});

test("a slider's stops rise, and include the usual cache sizes", () => {
  for (let stop = -300; stop < 300; stop++) {
    expect(valueAt(stop + 1)).toBeGreaterThan(valueAt(stop));
    expect(stopOf(valueAt(stop))).toBe(stop);
  }
  for (const kibibytes of [32, 48, 1280, 36864]) expect(valueAt(stopOf(16 * kibibytes))).toBe(16 * kibibytes);
});
