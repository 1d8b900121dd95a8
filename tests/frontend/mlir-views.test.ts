import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/program/diagnostics.js';
import { constant, size } from '../../src/program/expression.js';
import { boundsWarnings } from '../../src/program/out-of-bounds.js';
import { accessesOf } from '../../src/program/program.js';
import { randomViews } from './mlir-random-views.js';
import { byteTrace, mlir, mutated, refusal, trace } from './mlir-support.js';

const corner = (type, rest = '') => `func.func @f(%A: ${type}${rest}) {
  affine.for %i = 0 to 2 { affine.for %j = 0 to 2 { affine.load %A[%i, %j] : ${type} } } return }`;
const kernel = (parameters, body) => `func.func @f(${parameters}) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %pad = arith.constant 0.0 : f32
${body}
  return
}`;

it.each([false, true])('finds the true addresses through random chains of views (dynamic: %s)', (dynamic) => {
  for (let seed = 0; seed < (dynamic ? 30 : 80); seed++) {
    const { text, sizes, expected } = randomViews(seed, dynamic);
    expect(byteTrace(mlir(text, { sizes }), sizes), text).toBe(expected);
  }
});

it('answers mutated views with a program or a located InputError', () => {
  const extras = ['0', '-1', '?', '*', ',', '[]', '[0]', '4503599627370496', '%x'];
  let accepted = 0;
  for (let seed = 0; seed < 250; seed++) {
    const { text, sizes } = randomViews(seed, seed % 5 === 0);
    try {
      mlir(mutated(text, seed, extras), { sizes });
      accepted++;
    } catch (error) {
      if (!(error instanceof InputError && error.position)) throw new Error(`seed ${seed}`, { cause: error });
    }
  }
  expect(accepted).toBeGreaterThan(10);
});

describe('layouts', () => {
  it.each([
    ['strided<[1024, 1], offset: 2056>', 'A[2,8] A[2,9] A[3,8] A[3,9]', 1024],
    ['strided<[1, 50]>', 'A[0,0] A[1,0] A[0,1] A[1,1]', 50],
    ['strided<[-16, 2], offset: 112>', 'A[7,0] A[7,2] A[6,0] A[6,2]', 16],
    ['affine_map<(d0, d1) -> (d1, d0)>', 'A[0,0] A[1,0] A[0,1] A[1,1]', 8],
    ['affine_map<(d0, d1) -> (d0 * 20 + d1 + 3)>, 1', 'A[0,3] A[0,4] A[1,3] A[1,4]', 20],
    ['affine_map<(d0, d1) -> (d1 floordiv 2, d0, d1 mod 2)>', 'A[0,0,0] A[0,0,1] A[0,1,0] A[0,1,1]', 2],
  ])('reads %s as rows', (layout, expected, row) => {
    const program = mlir(corner(`memref<8x6xf32, ${layout}>`));
    expect(trace(program)).toBe(expected);
    expect(program.arrays[0].extents.at(-1)).toEqual(constant(row));
    expect(program.arrays[0].recovered).toBe(true);
    expect(accessesOf(program.body)[0].text).toBe('A[i, j]');
  });

  it('lets a stride of 0 repeat a row', () => {
    expect(byteTrace(mlir(corner('memref<8x6xf32, strided<[0, 1]>>')))).toBe('A@0+4 A@4+4 A@0+4 A@4+4');
  });

  it.each(['strided<[?, ?], offset: ?>', 'affine_map<(d0, d1)[s0, s1, s2] -> (d0 * s1 + s0 + d1 * s2)>'])(
    'says what it assumes of %s, and takes values for it',
    (layout) => {
      const text = corner(`memref<8x6xf32, ${layout}>`);
      expect(trace(mlir(text))).toBe('A[0,0] A[0,1] A[1,0] A[1,1]');
      expect(mlir(text).notes.join('\n')).toMatch(
        /A_stride1, .* to be 1.*\n.*A_stride0, .* large.*\n.*A_offset, .* to be 0/,
      );
      const sizes = { A_stride0: 1, A_stride1: 9, A_offset: -1 };
      const program = mlir(text, { sizes });
      expect(byteTrace(program)).toBe('A@-4+4 A@32+4 A@0+4 A@36+4');
      expect(program.fixedSizes).toEqual(sizes);
      expect(program.notes.join()).not.toMatch(/assumed/);
    },
  );

  it.each([
    ['strided<[1]>', /2 strides/],
    ['#nowhere', /#nowhere is not defined/],
    ['affine_map<(d0, d1)[s0] -> (d0 floordiv s0, d1)>', /symbols but no strides/],
    ['offset: 0, strides: [6, 1]', /now written 'strided/],
  ])('refuses %s', (layout, cause) => {
    expect(refusal(() => mlir(corner(`memref<8x6xf32, ${layout}>`))).message).toMatch(cause);
  });

  it('keeps the alignment of allocations, globals and arguments', () => {
    const text = `memref.global @g : memref<4xf32> = uninitialized {alignment = 256 : i64}
      ${kernel(
        '%A: memref<4xf32>',
        `%B = memref.alloc() {alignment = 4096 : i64} : memref<4xf32>
        %G = memref.get_global @g : memref<4xf32>
        %a = memref.assume_alignment %A, 128 : memref<4xf32>
        memref.copy %B, %G : memref<4xf32> to memref<4xf32>
        memref.load %a[%c0] : memref<4xf32>`,
      )}`;
    expect(mlir(text).arrays.map(({ alignment }) => alignment)).toEqual([4096, 256, 128]);
  });
});

describe('views', () => {
  it('lets views of other element types share a buffer', () => {
    const text = kernel(
      '%A: memref<64xi8>',
      `%c12 = arith.constant 12 : index
      %f = memref.view %A[%c12][%c1] : memref<64xi8> to memref<?x2xf32>
      %r = memref.reinterpret_cast %f to offset: [1], sizes: [2], strides: [2] : memref<?x2xf32> to memref<2xf32, strided<[2], offset: 1>>
      %d = memref.view %A[%c0][] : memref<64xi8> to memref<8xf64>
      memref.load %f[%c0, %c1] : memref<?x2xf32>
      memref.load %r[%c1] : memref<2xf32, strided<[2], offset: 1>>
      memref.load %d[%c1] : memref<8xf64>`,
    );
    expect(byteTrace(mlir(text))).toBe('A@16+4 A@24+4 A@8+8');
    expect(mlir(text).arrays[0].elementBytes).toBe(4);
  });

  it('gives an unranked argument the shape of its cast', () => {
    const text = kernel(
      '%A: memref<*xf32>',
      '%m = memref.cast %A : memref<*xf32> to memref<?x5xf32>\nmemref.load %m[%c1, %c1] : memref<?x5xf32>',
    );
    expect(byteTrace(mlir(text))).toBe('A@24+4');
  });

  it('keeps the rows of a memref whose reshape is not accessed', () => {
    const text = kernel(
      '%A: memref<?x?xf32>',
      '%r = memref.collapse_shape %A [[0, 1]] : memref<?x?xf32> into memref<?xf32>\nmemref.load %A[%c1, %c1] : memref<?x?xf32>',
    );
    expect(trace(mlir(text))).toBe('A[1,1]');
  });

  it('checks the bounds of the view, and not of its memory', () => {
    const text = `func.func @f(%A: memref<9x4xf32, strided<[64, 1]>>, %n: index) {
      affine.for %j = 0 to %n { affine.vector_load %A[1, %j] : memref<9x4xf32, strided<[64, 1]>>, vector<2xf32> } return }`;
    expect(boundsWarnings(mlir(text), { n: 3 })).toEqual([]);
    expect(boundsWarnings(mlir(text), { n: 4 })[0]).toMatch(/A\[1, j\].*extent of 4/);
  });

  it("copies a run of elements for onnx-mlir's memcpy", () => {
    const text = kernel(
      '%A: memref<2x3xf32>, %B: memref<6xf32>',
      `%two = arith.constant 2 : i64
      %c2 = arith.constant 2 : index
      "krnl.memcpy"(%B, %A, %two, %c1, %c2) : (memref<6xf32>, memref<2x3xf32>, i64, index, index) -> ()`,
    );
    expect(byteTrace(mlir(text))).toBe('A@8+4 B@4+4= A@12+4 B@8+4=');
  });
});

describe('flat subscripts', () => {
  const flat = (stride) => `func.func @f(%A: memref<?xf32>, %n: index, %ld: index) {
    affine.for %i = 0 to %n { affine.for %j = 0 to %n { affine.load %A[%i * symbol(${stride}) + %j] : memref<?xf32> } } return }`;

  it('recovers rows, and stays symbolic', () => {
    const program = mlir(flat('%n'), { sizes: { n: 2 } });
    expect(program.arrays[0]).toMatchObject({ extents: [undefined, size('n')], recovered: true });
    expect(trace(program, { n: 2 })).toBe('A[0,0] A[0,1] A[1,0] A[1,1]');
    expect(accessesOf(program.body)[0].text).toBe('A[i*n + j]');
  });

  it('assumes that a stride without a value is large', () => {
    expect(mlir(flat('%ld')).notes.join()).toMatch(/--size gives no value for ld, so it is assumed large/);
  });

  it.each([100, 1, 0, -3])('takes a stride of %d', (ld) => {
    const program = mlir(flat('%ld'), { sizes: { n: 2, ld } });
    expect(byteTrace(program, { n: 2 })).toBe([0, 1, ld, ld + 1].map((at) => `A@${4 * at}+4`).join(' '));
    expect(program.fixedSizes).toEqual({ ld });
  });
});

describe('vectors', () => {
  const M = 'memref<3x6xf32>';
  it.each([
    [`vector.load %A[%c1, %c1] : ${M}, vector<4xf32>`, '28+16'],
    [`vector.load %A[%c0, %c1] : ${M}, vector<2x2xf32>`, '4+8 28+8'],
    [`vector.load %A[%c0, %c1] : ${M}, vector<f32>`, '4+4'],
    [`vector.store %pad, %A[%c0, %c0] : ${M}, vector<[2]xf32>`, '0+24='],
    [`affine.vector_store %pad, %A[2, 1 + 1] : ${M}, vector<2xf32>`, '56+8='],
    [`vector.transfer_read %A[%c0, %c1], %pad : ${M}, vector<8xf32>`, '4+20'],
    [
      `vector.transfer_read %A[%c1, %c0], %pad {in_bounds = [false, true]} : ${M}, vector<4x2xf32>`,
      '24+8 48+8',
    ],
    [
      `vector.transfer_write %pad, %A[%c1, %c1] {permutation_map = affine_map<(i, j) -> (i)>} : vector<2xf32>, ${M}`,
      '28+4= 52+4=',
    ],
    [
      `vector.transfer_read %A[%c0, %c0], %pad {permutation_map = affine_map<(i, j) -> (j, 0, i)>} : ${M}, vector<3x9x2xf32>`,
      '0+12 24+12',
    ],
    [
      `%m = vector.constant_mask [3] : vector<4xi1>\nvector.maskedload %A[%c0, %c0], %m, %pad : ${M}, vector<4xi1>, vector<4xf32> into vector<4xf32>`,
      '0+12',
    ],
    [
      `%m = arith.constant dense<true> : vector<4xi1>\nvector.maskedstore %A[%c0, %c0], %m, %pad : ${M}, vector<4xi1>, vector<4xf32>`,
      '0+16=',
    ],
    [
      `%m = vector.create_mask %c1, %c1 : vector<2x4xi1>\nvector.mask %m { vector.transfer_write %pad, %A[%c1, %c0] : vector<2x4xf32>, ${M} } : vector<2x4xi1>`,
      '24+4=',
    ],
    [
      `%v = vector.type_cast %A : ${M} to memref<vector<9x2xf32>>\nmemref.load %v[] : memref<vector<9x2xf32>>`,
      '0+72',
    ],
    [`memref.atomic_rmw addf %pad, %A[%c0, %c1] : (f32, ${M}) -> f32`, '4+4 4+4='],
    [`affine.prefetch %A[3, 0], read, locality<3>, data : ${M}`, '72+4'],
  ])('covers the bytes of %s', (body, expected) => {
    const program = mlir(kernel(`%A: ${M}`, body), { sizes: { vscale: 3 } });
    expect(byteTrace(program).replaceAll('A@', '')).toBe(expected);
    expect(boundsWarnings(program, {})).toEqual([]);
  });

  it('stops the last vector of a loop at the end of the memref', () => {
    const text = kernel(
      '%A: memref<?xf32>',
      `%n = memref.dim %A, %c0 : memref<?xf32>
      affine.for %i = 0 to %n step 4 { vector.transfer_read %A[%i], %pad : memref<?xf32>, vector<4xf32> }`,
    );
    expect(byteTrace(mlir(text), { A_dim0: 10 })).toBe('A@0+16 A@16+16 A@32+4 A@36+4');
  });

  it('needs no branch where the loop shows that every vector fits', () => {
    const body =
      'affine.for %i = 0 to 64 step 8 { vector.transfer_read %A[%i], %pad : memref<64xf32>, vector<8xf32> }';
    expect(accessesOf(mlir(kernel('%A: memref<64xf32>', body)).body)).toHaveLength(1);
  });

  it.each([
    ['memref<9xvector<16xi4>>', 'vector<16xi4>', 'A@8+8'],
    ['memref<9xvector<3xf32>>', 'vector<3xf32>', 'A@16+16'],
    ['memref<99xi4>', 'vector<16xi4>', 'A@1+8'],
  ])('knows the width of a load from %s', (type, vector, expected) => {
    expect(byteTrace(mlir(kernel(`%A: ${type}`, `vector.load %A[%c1] : ${type}, ${vector}`)))).toBe(expected);
  });
});

describe('iter_args', () => {
  const V = 'memref<4xf32>';
  it.each([1, 2, 3, 4])('rotates three buffers %d times', (n) => {
    const text = kernel(
      `%A: ${V}, %B: ${V}, %C: ${V}, %n: index`,
      `%r:3 = scf.for %t = %c0 to %n step %c1 iter_args(%a = %A, %b = %B, %c = %C) -> (${V}, ${V}, ${V}) {
        %s = memref.subview %a[1] [2] [1] : ${V} to memref<2xf32, strided<[1], offset: 1>>
        memref.load %s[%c0] : memref<2xf32, strided<[1], offset: 1>>
        scf.yield %b, %c, %a : ${V}, ${V}, ${V}
      }
      memref.store %pad, %r#0[%c0] : ${V}`,
    );
    const expected = [...'ABCA'.slice(0, n)].map((name) => `${name}[1]`);
    expect(trace(mlir(text), { n })).toBe([...expected, `${'ABCAB'[n]}[0]=`].join(' '));
  });

  it.each([1, 2, 4])('reads the input first and then works in place, %d times', (n) => {
    const text = kernel(
      `%A: ${V}, %B: ${V}, %C: ${V}, %n: index`,
      `%r:2 = scf.for %t = %c0 to %n step %c1 iter_args(%a = %A, %b = %B) -> (${V}, ${V}) {
        memref.load %a[%c0] : ${V}
        scf.yield %b, %C : ${V}, ${V}
      }`,
    );
    expect(trace(mlir(text), { n })).toBe([...'ABCC'.slice(0, n)].map((name) => `${name}[0]`).join(' '));
  });

  it('follows a running index through nested loops', () => {
    const text = kernel(
      '%A: memref<?xf32>, %n: index',
      `%end = affine.for %i = 0 to %n iter_args(%row = %c1) -> index {
        %after = affine.for %j = 0 to 2 iter_args(%k = %row) -> index {
          memref.load %A[%k] : memref<?xf32>
          %next = affine.apply affine_map<(d0) -> (d0 + 2)>(%k)
          affine.yield %next : index
        }
        %skipped = arith.addi %after, %c1 : index
        affine.yield %skipped : index
      }
      memref.load %A[%end] : memref<?xf32>`,
    );
    expect(trace(mlir(text), { n: 2 })).toBe('A[1] A[3] A[6] A[8] A[11]');
  });

  it.each([
    ['%c0', 1, 'A[0]'],
    ['%c0', 10, 'A[12]'],
    ['%n', 1, 'A[1]'],
    ['%n', 5, 'A[4]'],
  ])('finds where a vectorised loop has stopped, from %s with n = %d', (first, n, expected) => {
    const text = kernel(
      '%A: memref<?xf32>, %n: index',
      `%end = affine.for %i = 0 to affine_map<()[n] -> (n - 1)>()[%n] step 4 iter_args(%done = ${first}) -> index {
        %next = affine.apply affine_map<(d0) -> (d0 + 4)>(%i)
        affine.yield %next : index
      }
      memref.load %A[%end] : memref<?xf32>`,
    );
    expect(trace(mlir(text), { n })).toBe(expected);
  });
});
