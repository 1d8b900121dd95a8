import { execSync } from 'node:child_process';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { lowerAndReadMlir } from '../../src/frontend/mlir/index.js';
import { withArgumentNames } from '../../src/frontend/mlir/lowering.js';
import { accessesOf } from '../../src/program/program.js';
import { positionOf } from '../../src/program/source.js';
import { lowerWithMlirOpt } from '../../src/system/mlir-opt.js';
import { randomViews } from '../frontend/mlir-random-views.js';
import { byteTrace, mlir, refusal, trace } from '../frontend/mlir-support.js';
import { command, GENERIC, numbered, opt, optEach } from './mlir-support.js';

describe.each([false, true])('random chains of views (dynamic: %s)', (dynamic) => {
  const all = Array.from({ length: 80 }, (_, seed) => randomViews(seed, dynamic));
  it.each([
    GENERIC,
    '--expand-strided-metadata',
    '--fold-memref-alias-ops',
    `--expand-strided-metadata --canonicalize ${GENERIC}`,
  ])('have the same addresses after [%s]', (flags) => {
    // In mlir-opt 22, this pass crashes on an expand_shape with two `?` in one group.
    const crashes = ({ text }) => dynamic && flags.includes('strided') && text.includes('expand_shape');
    const chains = all.filter((chain) => !crashes(chain));
    const printed = optEach(
      chains.map(({ text }) => text),
      flags,
    );
    for (const [k, { sizes, names, expected }] of chains.entries()) {
      expect(byteTrace(mlir(withArgumentNames(printed[k], names), { sizes }), sizes), printed[k]).toBe(
        expected,
      );
    }
  });
});

it.each([
  '(d0, d1) -> (d1, d0)',
  '(d0, d1) -> (d0 floordiv 4, d1 floordiv 2, d0 mod 4, d1 mod 2)',
  '(d0, d1) -> (d0 mod 2, 0, d0 floordiv 2, d1 + 1)',
  '(d0, d1) -> (d0 + d1 * 11 + 3)',
])('reads the layout %s as --normalize-memrefs does', (map) => {
  const type = `memref<7x5xf32, affine_map<${map}>>`;
  const text = `func.func @f(%A: ${type}, %x: f32) {
    affine.for %i = 0 to 7 { affine.for %j = 0 to 5 { affine.store %x, %A[%i, %j] : ${type} } } return }`;
  const normalized = opt(text, '--normalize-memrefs');
  expect(normalized).not.toContain('affine_map');
  expect(numbered(byteTrace(mlir(text)))).toBe(numbered(byteTrace(mlir(normalized))));
});

describe('vector transfers', () => {
  const M = 'memref<5x?xf32>';
  const text = `func.func @f(%A: ${M}, %B: ${M}, %x: f32, %k: index) {
    affine.for %i = 0 to 5 step 2 { affine.for %j = 0 to 7 step 3 {
      %m = vector.create_mask %k, %k : vector<4x2xi1>
      %c = vector.constant_mask [2] : vector<4xi1>
      %u = vector.transfer_read %A[%i, %j], %x, %m : ${M}, vector<4x2xf32>
      vector.transfer_write %u, %B[%i, %j] {permutation_map = affine_map<(i, j) -> (j, i)>} : vector<4x2xf32>, ${M}
      %v = vector.mask %c { vector.transfer_read %B[%i, %j], %x {permutation_map = affine_map<(i, j) -> (i)>} : ${M}, vector<4xf32> } : vector<4xi1> -> vector<4xf32>
      vector.maskedstore %A[%i, %j], %c, %v : ${M}, vector<4xi1>, vector<4xf32>
      affine.vector_store %v, %A[%i, 0] : ${M}, vector<4xf32>
    } } return }`;
  const sizes = { arg3: 3, arg0_dim1: 8, arg1_dim1: 9 };
  /** Each element that is touched, with `=` if it is written. */
  const elements = (lowered) => {
    const touched = [...byteTrace(mlir(lowered, { sizes }), sizes).matchAll(/(\w+)@(\d+)\+(\d+)(=?)/g)];
    return touched
      .flatMap(([, name, start, bytes, write]) =>
        Array.from({ length: bytes / 4 }, (_, k) => `${name}[${start / 4 + k}]${write}`),
      )
      .filter((element) => element.startsWith('arg'))
      .sort();
  };
  const unrolled = '--lower-vector-mask --convert-vector-to-scf=full-unroll --lower-affine';
  it.each([GENERIC, unrolled, `${unrolled} ${GENERIC}`])('touch the same elements after [%s]', (flags) => {
    const expected = elements(opt(text, ''));
    expect(expected.length).toBeGreaterThan(100);
    expect(elements(opt(text, flags))).toEqual(expected);
  });
});

it.each(['', GENERIC])('keeps a parallel loop through --convert-scf-to-openmp %s', (flags) => {
  const text = `func.func @f(%A: memref<2x3xf32>, %x: f32) {
    affine.parallel (%i, %j) = (0, 0) to (2, 3) { affine.store %x, %A[%i, %j] : memref<2x3xf32> } return }`;
  const program = mlir(opt(text, `--lower-affine --convert-scf-to-openmp ${flags}`));
  expect(program.body[0].parallel).toEqual({ collapse: 2 });
  expect(numbered(trace(program))).toBe(numbered(trace(mlir(text))));
});

describe('tensors', () => {
  const read = (text, options?) =>
    lowerAndReadMlir({ name: 'k.mlir', text }, { lower: lowerWithMlirOpt, ...options });
  const [X, W, Y] = ['tensor<2x?xf32>', 'tensor<?x3xf32>', 'tensor<2x3xf32>'];
  const network = `func.func private @activate(%y: ${Y}) -> ${Y} {
  %e = tensor.empty() : ${Y}
  %s = linalg.softmax dimension(1) ins(%y : ${Y}) outs(%e : ${Y}) -> ${Y}
  return %s : ${Y}
}
func.func @layer(%x: ${X}, %w: ${W}) -> tensor<6xf32> {
  %bias = arith.constant dense_resource<__elided__> : ${Y}
  %y = linalg.matmul ins(%x, %w : ${X}, ${W}) outs(%bias : ${Y}) -> ${Y}
  %s = call @activate(%y) : (${Y}) -> ${Y}
  %t = tosa.tanh %s : (${Y}) -> ${Y}
  %flat = tensor.collapse_shape %t [[0, 1]] : ${Y} into tensor<6xf32>
  %r = arith.negf %flat : tensor<6xf32>
  return %r : tensor<6xf32>
}`;
  afterEach(() => vi.unstubAllEnvs());

  it("are lowered, and keep the source's names and lines", async () => {
    const program = await read(network);
    expect(program.sizes.map(({ name }) => name)).toEqual(['x_dim1']);
    expect(trace(program, { x_dim1: 2 })).toContain('x[1,1] w[1,2]');
    expect([...new Set(accessesOf(program.body).map(({ span }) => positionOf(span).line))]).toEqual([
      8, 3, 10, 12,
    ]);
  });

  it('get the same accesses from the command that is printed when there is no mlir-opt', async () => {
    const expected = numbered(trace(await read(network), { x_dim1: 2 }));
    vi.stubEnv('CACHEPOLY_MLIR_OPT', '/no/such/mlir-opt');
    const { hint } = await read(network).catch((error) => error);
    const line = /^mlir-opt (.*) FILE$/m.exec(hint)[1];
    const output = execSync(`'${command}' ${line}`, { input: network, encoding: 'utf8' });
    expect(numbered(trace(mlir(output), { arg0_dim1: 2 }))).toBe(expected);
  });

  it("report mlir-opt's complaint at the file's own line", async () => {
    const text = `func.func @other() { not MLIR }\n// -----\n${network.replace('dimension(1)', 'dimension(7)')}`;
    await expect(read(text, { function: 'layer' })).rejects.toThrow(/mlir-opt .* failed .*line 5:/);
  });

  it.each([0, 1])("have the softmax of MLIR's own decomposition, along dimension %d", async (dimension) => {
    const text = network
      .slice(0, network.indexOf('func.func @layer'))
      .replace('(1)', `(${dimension})`)
      .replace('private', '');
    const script = `module attributes {transform.with_named_sequence} {
      transform.named_sequence @__transform_main(%root: !transform.any_op {transform.readonly}) {
        %op = transform.structured.match ops{["linalg.softmax"]} in %root : (!transform.any_op) -> !transform.any_op
        %new = transform.structured.decompose_interface %op : (!transform.any_op) -> !transform.any_op
        transform.yield } }`;
    const decomposed = opt(text + script, '--transform-interpreter');
    expect(refusal(() => mlir(decomposed)).message).toMatch(/must be lowered/);
    expect(numbered(trace(await read(text)))).toBe(numbered(trace(await read(decomposed))));
  });
});
