import { describe, expect, it } from 'vitest';
import { withoutLargeConstants } from '../../src/frontend/mlir/constants.js';
import { lowerAndReadMlir } from '../../src/frontend/mlir/index.js';
import { withArgumentNames } from '../../src/frontend/mlir/lowering.js';
import { constant, size } from '../../src/program/expression.js';
import { accessesOf } from '../../src/program/program.js';
import { positionOf } from '../../src/program/source.js';
import { mlir, refusal, trace } from './mlir-support.js';

const kernel = (
  body,
) => `func.func @f(%n: index, %t: index, %on: i1, %A: memref<?xf64>, %I: memref<?xindex>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
${body}
  return
}`;
const load = (at, name = '%A') => `memref.load ${name}[${at}] : memref<?xf64>`;
const overI = (body) => kernel(`affine.for %i = 0 to %n {\n${body}\n}`);

/** The options that a hint asks for. */
function following(hint) {
  const pairs = /--size (\S+)/.exec(hint)?.[1].split(',') ?? [];
  const skipped = /--skip (\S+)/.exec(hint)?.[1];
  return {
    sizes: Object.fromEntries(pairs.map((pair) => [pair.split('=')[0], Number(pair.split('=')[1])])),
    skip: skipped?.split(','),
    assumeTaken: hint.includes('--assume-taken'),
    elementBytes: hint.includes('--element-bytes') ? 8 : undefined,
    function: /--function (\S+)/.exec(hint)?.[1],
  };
}

describe('inputs', () => {
  const loaded = '%k = memref.load %I[%i] : memref<?xindex>\n';
  it.each([
    [
      'a step',
      kernel(`scf.for %i = %c0 to %n step %t { ${load('%i')} }`),
      /^t is fixed at 32, since it is a step/,
    ],
    ['a divisor', overI(`%k = arith.remsi %i, %t : index\n${load('%k')}`), /^t is fixed/],
    ['a shift', overI(`%k = arith.shrsi %i, %t : index\n${load('%k')}`), /^t is fixed/],
    [
      'a product in a bound',
      kernel(`%e = arith.muli %n, %t : index\naffine.for %i = 0 to %e { ${load('%i')} }`),
      /^t is fixed/,
    ],
    [
      'a product of a minimum',
      overI(`%m = arith.minsi %t, %n : index\n%k = arith.muli %m, %i : index\n${load('%k')}`),
      /^t is fixed/,
    ],
    ['a flag', kernel(`scf.if %on { ${load('%n')} }`), /^on is fixed at 1/],
    ['a scalable vector', kernel('vector.load %A[%n] : memref<?xf64>, vector<[2]xf64>'), /^vscale is fixed/],
    [
      'two gathers',
      overI(`${loaded}%T = memref.alloc(%n) : memref<?xf64>\n${load('%k')}\n${load('%k', '%T')}`),
      /accesses to A, T are left out/,
    ],
    ['a gather', overI(loaded + load('%k')), /accesses to A are left out/],
    [
      'vector.gather',
      kernel(
        `%v = vector.gather %A[%c0] [%n], %n, %n : memref<?xf64>, vector<2xindex>, vector<2xi1>, vector<2xf64> into vector<2xf64>\nmemref.load %I[%n] : memref<?xindex>`,
      ),
      /accesses to A are left out/,
    ],
    [
      'a branch on data',
      overI(`${loaded}%c = arith.cmpi eq, %k, %i : index\nscf.if %c { ${load('%i')} }`),
      /always taken/,
    ],
    [
      'a mask from data',
      overI(
        `${loaded}%m = vector.create_mask %k : vector<2xi1>\nvector.maskedstore %A[%i], %m, %k : memref<?xf64>, vector<2xi1>, vector<2xf64>`,
      ),
      /Every lane/,
    ],
    [
      'an unknown element',
      'func.func @f(%A: memref<4x!my.type>) { affine.load %A[0] : memref<4x!my.type> return }',
      undefined,
    ],
    ['a faulty part', `${overI(load('%i'))}\n// -----\n)`, undefined],
    ['two kernels', overI(load('%i')) + overI(load('%i')).replace('@f', '@g'), undefined],
  ])('gets past %s by following the hint', (_, text, note) => {
    const program = mlir(text, following(refusal(() => mlir(text)).hint));
    expect(accessesOf(program.body).length).toBeGreaterThan(0);
    if (note) expect(program.notes).toContainEqual(expect.stringMatching(note));
  });

  it('accounts for every given input, under the name that it was given by', () => {
    const text = kernel(`affine.for %i = %t to %n { ${load('%i')} }`);
    const program = mlir(text, { sizes: { n: 1, arg1: -2, A_dim0: 7, on: 0, stranger: 1 } });
    expect(program.sizes.map(({ name }) => name)).toEqual(['n']);
    expect(program.fixedSizes).toEqual({ arg1: -2, A_dim0: 7, on: 0 });
    expect(program.arrays[0].extents).toEqual([constant(7)]);
    expect(trace(program, { n: 1 })).toBe('A[-2] A[-1] A[0]');
  });

  it('warns of an array to skip that is not there', () => {
    expect(mlir(kernel(load('%n')), { skip: ['a'] }).warnings[0]).toMatch(/--skip names a,/);
  });

  it('learns an extent from an assertion', () => {
    const text = kernel(`%d = memref.dim %A, %c0 : memref<?xf64>
      %ok = arith.cmpi eq, %n, %d : index
      cf.assert %ok, "mismatch"
      ${load('%n')}`);
    expect(mlir(text).arrays[0].extents).toEqual([size('n')]);
  });
});

describe('threads', () => {
  const scratch = `%T = memref.alloca(%n) : memref<?xf64>\n${load('%c0', '%T')}`;
  it.each([
    ['affine.parallel (%i, %j) = (0, 0) to (4, 4)', { collapse: 2 }],
    ['scf.parallel (%i) = (%c0) to (%n) step (%c1)', { collapse: 1 }],
    ['scf.forall (%i, %j, %k) in (2, %n, 2)', { collapse: 3 }],
    ['affine.for %i = 0 to %n', undefined],
  ])('keeps the schedule and the allocations of %s', (header, parallel) => {
    const [loop] = mlir(kernel(`${header} { ${load('%i')} ${scratch} }`)).body;
    expect(loop.parallel).toEqual(parallel);
    expect(loop.privateArrays).toEqual([1]);
    expect(loop.body[0].parallel).toBeUndefined();
  });

  it("reads OpenMP's loops, whose threads each have what the team allocates", () => {
    const program = mlir(
      kernel(`omp.parallel {
        ${scratch}
        omp.wsloop schedule(dynamic = %t : index) {
          omp.loop_nest (%i, %j) : index = (%c0, %c0) to (%c1, %c0) inclusive step (%c1, %c1) collapse(2) {
            ${load('%i')}
            omp.yield
          }
        }
        omp.terminator
      }`),
    );
    expect(program.body[1]).toMatchObject({
      parallel: { collapse: 2, kind: 'dynamic', chunk: size('t') },
      privateArrays: [0],
    });
    expect(trace(program, { t: 1 })).toBe('T[0] A[0] A[1]');
  });
});

describe('files', () => {
  const part = (step) =>
    `#m = affine_map<(d0) -> (d0 * ${step})>\n${overI(`%k = affine.apply #m(%i)\n${load('%k')}`)}\n`;

  it('reads each part of a split file on its own', () => {
    const text = [part(2), 'not ) MLIR\n', part(3)].join('// -----\n');
    expect(trace(mlir(text, { function: 'f' }), { n: 2 })).toBe('A[0] A[2]');
    expect(mlir(text, { function: 'f' }).notes[0]).toContain('--function f:2');
    expect(trace(mlir(text, { function: 'f:2' }), { n: 2 })).toBe('A[0] A[3]');
    expect(refusal(() => mlir(text)).position.line).toBe(12);
  });

  it('takes a separator for decoration where the file is sound without it', () => {
    expect(trace(mlir(part(2).replace('\n', '\n// -----\n')), { n: 2 })).toBe('A[0] A[2]');
  });

  it.each([
    '"krnl.global"() {shape = [4], value = dense<1.0> : tensor<4xf64>} : () -> memref<4xf64>',
    'func.call @weights(%n) : (index) -> memref<4xf64>',
    'my.constant : memref<4xf64>',
  ])('takes the result of %s for memory of its own', (op) => {
    const program = mlir(kernel(`%W = ${op}\naffine.load %W[3] : memref<4xf64>`));
    expect(trace(program)).toBe('W[3]');
    expect(program.notes[0]).toMatch(/assumed to yield memory of its own/);
  });

  it('leaves out the printing of a memref', () => {
    const text = kernel(
      `${load('%n')}\n%u = memref.cast %A : memref<?xf64> to memref<*xf64>\ncall @printMemrefF64(%u) : (memref<*xf64>) -> ()`,
    );
    expect(mlir(text).notes[0]).toMatch(/only prints/);
  });

  it.each([1, 7, 4099, 2 ** 20])(
    'skips large constants in chunks of %d bytes, and keeps the lines',
    (length) => {
      const file = (list, hex, blob) =>
        `é dense<[1, 2]> ${list} : t\n"0x12" ${hex} : u\n{-# w: ${blob} #-} dense`;
      const digits = 'AB'.repeat(2100);
      const bytes = new TextEncoder().encode(
        file(`dense<[${'1.0, '.repeat(900)}\n2.0]>`, `dense<"0x${digits}">`, `"0x${digits}"`),
      );
      const chunks = Array.from({ length: Math.ceil(bytes.length / length) }, (_, k) =>
        bytes.subarray(k * length, (k + 1) * length),
      );
      const elided = 'dense_resource<__elided__>';
      expect(withoutLargeConstants(chunks)).toBe(file(`${elided}\n`, elided, '"0x04000000"'));
    },
  );
});

describe('lowering', () => {
  const text = `// -----
func.func @f(%x: tensor<4xf64>) -> tensor<4xf64> {
  %y = math.exp %x : tensor<4xf64> loc(unknown)
  return %y : tensor<4xf64>
}`;
  const read = (lower, source = text) => lowerAndReadMlir({ name: 'k.mlir', text: source }, { lower });

  it("gives the lowered accesses the source's names and places", async () => {
    const output =
      'func.func @f(%arg0: memref<4xf64>) {\naffine.load %arg0[1] : memref<4xf64> loc("<stdin>":3:8)\nreturn }';
    const program = await read(async () => ({ output, tool: 'a stand-in' }));
    expect(trace(program)).toBe('x[1]');
    expect(positionOf(program.body[0].span)).toEqual({ file: 'k.mlir', line: 3, column: 8 });
    expect(program.notes[0]).toMatch(/lowered to loops by a stand-in/);
  });

  it('keeps the lowered text as the source, if asked', async () => {
    const output = 'func.func @f(%arg0: memref<4xf64>) { affine.load %arg0[1] : memref<4xf64> return }';
    const lower = async () => ({ output, tool: '' });
    const { source } = await lowerAndReadMlir({ name: 'k.mlir', text }, { lower, keepLowered: true });
    expect(source).toEqual({ name: 'k.mlir (lowered)', text: output.replaceAll('arg0', 'x') });
  });

  it('prints the pipeline when it cannot be run', async () => {
    const hint = expect.stringMatching(/mlir-opt .*--pass-pipeline='.*bufferize-function-boundaries/);
    await expect(read(undefined)).rejects.toMatchObject({ hint });
    await expect(read(async () => ({ missing: 'there is none' }))).rejects.toMatchObject({
      hint,
      message: expect.stringMatching(/but there is none/),
    });
    await expect(read(async () => ({ failure: 'it crashed' }))).rejects.toThrow(/but it crashed/);
  });

  it('names the tool for a dialect that mlir-opt lacks', async () => {
    const torch =
      'func.func @f(%x: !torch.vtensor<[4],f32>) { %y = torch.aten.relu %x : !torch.vtensor<[4],f32> return }';
    await expect(read(async () => ({ failure: '' }), torch)).rejects.toMatchObject({
      hint: expect.stringMatching(/torch-mlir-opt/),
    });
  });

  it('keeps the names that it gives back distinct from the others', () => {
    expect(withArgumentNames('%arg0 %arg1 %arg2 %i0 %0#1 %alloc', ['alloc', '0'])).toBe(
      '%alloc %0 %i0 %i0_2 %v0_2#1 %alloc_2',
    );
  });
});
