import { expect, it } from 'vitest';
import { readEinsum } from '../../src/frontend/einsum/index.js';
import { InputError } from '../../src/program/diagnostics.js';
import { accessesOf } from '../../src/program/program.js';
import { resolveSizes } from '../../src/program/sizes.js';
import { mutated, refusal, trace } from './mlir-support.js';

const einsum = (text, options?) => readEinsum({ name: 'e', text }, options);
const steps = (text, options?) =>
  einsum(text, options).notes.flatMap((note) => /: (.* \+= .*)/.exec(note)?.[1] ?? []);

it('zeroes an element of the result, then accumulates into it', () => {
  expect(trace(einsum('ik,k->i'), { ni: 1, nk: 2 })).toBe(
    'out[0]= out[0] A[0,0] B[0] out[0]= out[0] A[0,1] B[1] out[0]=',
  );
});

it.each([
  ['kj, ik', 'out[i, j] += A[k, j] * B[i, k]'],
  ['aB', 'out[B, a] += A[a, B]'],
  ['ii', 'out[0] += A[i, i]'],
  [' i i -> i ', 'out[i] += A[i, i]'],
  [',i->i', 'out[i] += A[0] * B[i]'],
  ['# a, b -> c\nij, # rows\nj\n', 'out[i] += A[i, j] * B[j]'],
])('reads %j', (text, step) => {
  expect(steps(text)).toEqual([step]);
});

it.each([
  ['batch dim, dim out -> batch out', 'out[batch, out] += A[batch, dim] * B[dim, out]'],
  ['b h q d, b h kv d -> b h q kv', 'out[b, h, q, kv] += A[b, h, q, d] * B[b, h, kv, d]'],
  ['bs hd, hd nh -> bs nh', 'out[bs, nh] += A[bs, hd] * B[hd, nh]'],
  ['row, col -> row col', 'out[row, col] += A[row] * B[col]'],
  ['row d_model, d_model', 'out[row] += A[row, d_model] * B[d_model]'],
  ['hidden, hidden -> hidden', 'out[hidden] += A[hidden] * B[hidden]'],
  ['bij, bjk -> bik', 'out[b, i, k] += A[b, i, j] * B[b, j, k]'],
  ['ijk,ijk->', 'out[0] += A[i, j, k] * B[i, j, k]'],
])('reads %j without a warning', (text, step) => {
  expect(steps(text)).toEqual([step]);
  expect(einsum(text).warnings).toBeUndefined();
});

it.each([
  ['b ij, b jk -> b ik', 'out[b, i, k] += A[b, i, j] * B[b, j, k]'],
  ['b ij, b jk', 'out[i, k] += A[b, i, j] * B[b, j, k]'],
  ['dim, dim ->', 'out[0] += A[d, i, m] * B[d, i, m]'],
])('keeps the letters of %j, with a warning whose advice ends it', (text, step) => {
  expect(steps(text)).toEqual([step]);
  expect(einsum(text).warnings[0]).toMatch(/may be meant as one word/);
  const spaced = text.replace(/\w/g, '$& ');
  expect([steps(spaced), einsum(spaced).warnings]).toEqual([[step], undefined]);
});

it('takes words in the sizes and the order, and keeps their sizes apart', () => {
  const program = einsum('h nh, nh -> h', { order: 'nh,h' });
  expect([...resolveSizes(program, { h: 1, nh: 2 }).keys()]).toEqual(['n_h', 'n_nh']);
  expect(program.body[1].name).toBe('nh');
  expect(steps('dim_, dim_ ->')).toEqual(['out[0] += A[dim_] * B[dim_]']);
});

it('fixes an extent of 0, and ignores names that it lacks', () => {
  const program = einsum('ik,k->i', { sizes: { k: 0, ni: 2, z: 1 } });
  expect(program.fixedSizes).toEqual({ k: 0 });
  expect(trace(program, { ni: 2 })).toBe('out[0]= out[1]=');
  expect(refusal(() => einsum('i', { sizes: { i: -1 } })).hint).toMatch(/0 or more/);
});

it('names each extent ni, or i', () => {
  expect([...resolveSizes(einsum('ji'), { i: 2, nj: 3 })]).toEqual([
    ['ni', 2],
    ['nj', 3],
  ]);
});

it('chooses the path by cost', () => {
  expect(steps('ik,kl,lj->ij')).toEqual(['T1[i, l] += A[i, k] * B[k, l]', 'out[i, j] += T1[i, l] * C[l, j]']);
  const fromTheRight = 'T1[k, j] += B[k, l] * C[l, j]';
  expect(steps('ik,kl,lj->ij', { sizes: { i: 100, k: 100, l: 100, j: 2 } })[0]).toBe(fromTheRight);
  expect(steps('ik,kl,l->i')[0]).toBe('T1[k] += B[k, l] * C[l]');
  expect(steps('ijk,bj,ck->ibc')[0]).toBe('T1[i, b, k] += A[i, j, k] * B[b, j]');
});

it('keeps an index until its last use', () => {
  expect(steps('i,i,i->')).toEqual(['T1[i] += A[i] * B[i]', 'out[0] += T1[i] * C[i]']);
});

it('contracts a long chain greedily, with no intermediate larger than an operand', () => {
  const letters = 'abcdefghijklmnopqrstuvwxyz';
  const program = einsum(
    Array.from({ length: 25 }, (_, k) => letters.slice((7 * k) % 25, ((7 * k) % 25) + 2)).join(),
  );
  expect(program.notes[0]).toMatch(/greedily/);
  expect(program.arrays.map(({ extents }) => extents.length)).toEqual(Array(49).fill(2));
});

it('makes one nest when unsplit', () => {
  expect(steps('ik,kl,lj->ij', { unsplit: true })).toEqual(['out[i, j] += A[i, k] * B[k, l] * C[l, j]']);
});

it('zeroes a whole row first when a summed loop is outside it', () => {
  expect(trace(einsum('kj->j', { order: 'k' }), { nj: 2, nk: 2 })).toBe(
    'out[0]= out[1]= out[0] A[0,0] out[0]= out[1] A[0,1] out[1]= out[0] A[1,0] out[0]= out[1] A[1,1] out[1]=',
  );
});

it('points each access at its operand', () => {
  const text = 'ik, kl, lj -> ij';
  const places = accessesOf(einsum(text).body).map(({ span }) => text.slice(span.start, span.end));
  expect([...new Set(places)]).toEqual(['ik, kl', 'ik', 'kl', 'ij', 'lj']);
});

it.each([
  ['ij,jk->iz', /z is in no operand/, 9],
  ['row col -> rows', /rows is in no operand/, 12],
  ['ij->ii', /twice in the output/, 6],
  ['i1,j', /unexpected '1'/, 2],
  ['...ij->ij', /number of dimensions/, 1],
  ['ij->i,j', /one output/, 6],
  ['  ', /no indices/, 1],
  [`${'i,'.repeat(100)}i`, /more than 100 operands/, 200],
  ['abcdefghijklmnopqrstuvwxyzABCDEFG->', /32 nested loops/, 34],
])('refuses %j', (text, cause, column) => {
  const { message, position } = refusal(() => einsum(text));
  expect(message).toMatch(cause);
  expect(position.column).toBe(column);
});

it('refuses bad options', () => {
  expect(refusal(() => einsum('ij', { order: 'iz' })).message).toMatch(/'z', which is not an index/);
  expect(refusal(() => einsum('ij', { order: 'i,i' })).message).toMatch(/i twice/);
  expect(refusal(() => einsum('ij', { elementBytes: 0 })).message).toMatch(/0 bytes/);
});

it('answers mutated input with a program or an InputError', () => {
  for (let seed = 0; seed < 1000; seed++) {
    try {
      einsum(mutated('a b, b c d, d d e, e, a f -> c f', seed, [',', '->', '.', '#', 'é', '-']));
    } catch (error) {
      expect(error, `seed ${seed}`).toBeInstanceOf(InputError);
    }
  }
});
