import { describe, expect, it } from 'vitest';
import { emitMlir } from '../../src/emit/mlir.js';
import { readEinsum } from '../../src/frontend/einsum/index.js';
import { accessesOf, withSizes } from '../../src/program/program.js';
import {
  byteTrace,
  mlir,
  randomProgram,
  refusal,
  trace,
  VARIED,
  withRandomMemory,
} from '../frontend/mlir-support.js';
import { GENERIC, numbered, opt, optEach } from './mlir-support.js';

const anonymous = (program, sizes = {}) => numbered(trace(program, sizes));

describe('output of mlir-opt', () => {
  it.each([
    '',
    GENERIC,
    '--mlir-print-debuginfo',
    `${GENERIC} --mlir-print-debuginfo`,
    '--mlir-print-debuginfo --mlir-print-local-scope',
    '--mlir-print-value-users',
    '--lower-affine',
    `--lower-affine ${GENERIC}`,
    '--lower-affine --arith-expand',
    '--affine-loop-normalize',
  ])('keeps its trace under [%s]', (flags) => {
    const expected = anonymous(mlir(VARIED), { n32: 11, A_dim1: 7 });
    expect(anonymous(mlir(opt(VARIED, flags)), { arg0: 11, arg1_dim1: 7 })).toBe(expected);
  });

  it('gives lowered floordiv, ceildiv and mod their affine form back', () => {
    const texts = (flags) =>
      accessesOf(mlir(opt(VARIED, flags)).body)
        .slice(0, 2)
        .map(({ text }) => text.replace(/\w+\[/, ''));
    expect(texts('--lower-affine').join()).not.toContain('?');
  });

  const product = readEinsum({ name: 'product', text: 'ik,kj->ij' });
  const sizes = { ni: 5, nj: 7, nk: 9 };
  const byPosition = { arg0: 5, arg1: 7, arg2: 9 };
  it.each([
    '--pass-pipeline=builtin.module(func.func(affine-loop-unroll{unroll-factor=4}))',
    '--affine-parallelize',
    `--affine-parallelize ${GENERIC}`,
    '--affine-parallelize --lower-affine',
    '--pass-pipeline=builtin.module(func.func(affine-loop-unroll{unroll-factor=4},lower-affine,canonicalize))',
  ])('keeps the order of a matrix product under [%s]', (flags) => {
    expect(anonymous(mlir(opt(emitMlir(product), flags)), byPosition)).toBe(anonymous(product, sizes));
  });

  it.each([
    '--affine-loop-tile=tile-size=4',
    '--affine-loop-tile=tile-size=4 --lower-affine --canonicalize',
    '--affine-loop-tile=tile-size=2 --affine-loop-normalize',
  ])('reorders the same accesses under [%s]', (flags) => {
    const [tiled, plain] = [
      anonymous(mlir(opt(emitMlir(product), flags)), byPosition),
      anonymous(product, sizes),
    ];
    expect(tiled).not.toBe(plain);
    expect(tiled.split(' ').sort()).toEqual(plain.split(' ').sort());
  });

  const matmul = (
    kind,
  ) => `func.func @f(%A: ${kind}<?x?xf32>, %B: ${kind}<?x?xf32>, %C: ${kind}<?x?xf32>) ${kind === 'tensor' ? '-> tensor<?x?xf32>' : ''} {
    ${kind === 'tensor' ? '%r =' : ''} linalg.matmul ins(%A, %B : ${kind}<?x?xf32>, ${kind}<?x?xf32>) outs(%C : ${kind}<?x?xf32>)
    ${kind === 'tensor' ? '-> tensor<?x?xf32> return %r : tensor<?x?xf32>' : 'return'} }`;
  it.each([
    ['memref', '--convert-linalg-to-affine-loops'],
    ['memref', '--convert-linalg-to-loops'],
    ['memref', '--convert-linalg-to-parallel-loops'],
    ['tensor', '--one-shot-bufferize=bufferize-function-boundaries --convert-linalg-to-affine-loops'],
  ])('reads linalg on a %s after [%s]', (kind, flags) => {
    expect(refusal(() => mlir(matmul(kind))).hint).toContain('convert-linalg-to-loops');
    const program = mlir(opt(matmul(kind), flags));
    expect(trace(program, { arg0_dim0: 1, arg0_dim1: 2, arg1_dim1: 1 })).toBe(
      'arg0[0,0] arg1[0,0] arg2[0,0] arg2[0,0]= arg0[0,1] arg1[1,0] arg2[0,0] arg2[0,0]=',
    );
  });
});

describe('emitted MLIR', () => {
  const sizes = new Map([
    ['n', 4],
    ['m', 3],
  ]);
  const programs = Array.from({ length: 150 }, (_, seed) => randomProgram(seed));
  it.each(['', GENERIC, '--lower-affine'])('is valid, and keeps its trace under [%s]', (flags) => {
    const all = programs.map((program, k) => (k % 3 ? program : withSizes(program, sizes, 'fix')));
    const printed = optEach(all.map(emitMlir), flags);
    expect(printed).toHaveLength(all.length);
    for (const [k, program] of all.entries()) {
      expect(anonymous(mlir(printed[k]), { arg0: 4, arg1: 3 }), `seed ${k}`).toBe(
        anonymous(program, { n: 4, m: 3 }),
      );
    }
  });

  it.each([GENERIC, '--lower-affine'])('keeps addresses and widths under [%s]', (flags) => {
    const all = Array.from({ length: 60 }, (_, seed) => withRandomMemory(seed));
    const given = { arg0: 4, arg1: 3 };
    for (const [k, text] of optEach(all.map(emitMlir), flags).entries()) {
      expect(numbered(byteTrace(mlir(text, { sizes: given }), given)), `seed ${k}`).toBe(
        numbered(byteTrace(all[k], { n: 4, m: 3 })),
      );
    }
  });
});
