import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, describe, expect, it, vi } from 'vitest';
import { readEinsum } from '../../src/frontend/einsum/index.js';
import { fuse } from '../../src/system/fusion.js';
import { byteTrace, mlir, trace } from '../frontend/mlir-support.js';

const pipeline =
  mlir(`func.func @f(%n: index, %in: memref<?xf64>, %cst: memref<?xf64>, %arg3: memref<?xf64>) {
  affine.for %i = 0 to %n {
    %0 = affine.load %in[%i] : memref<?xf64>
    affine.store %0, %cst[%i] : memref<?xf64>
  }
  affine.for %i = 0 to %n {
    %0 = affine.load %cst[%i] : memref<?xf64>
    affine.store %0, %arg3[%i] : memref<?xf64>
  }
  return
}`);
const two = new Map([['n', 2]]);

describe('with the real mlir-opt', () => {
  it('fuses a producer into its consumer, and keeps the names', async () => {
    const fused = await fuse(pipeline, two);
    expect(trace(fused)).toBe('in[0] cst[0]= cst[0] arg3[0]= in[1] cst[1]= cst[1] arg3[1]=');
    expect(fused.sizes).toEqual([]);
    expect(fused.notes.at(-1)).toMatch(/^Fused by mlir-opt \d+.* at n=2/);
  });

  it('says when nothing changed', async () => {
    const program = readEinsum({ name: 'e', text: 'ij->' });
    const fused = await fuse(program, new Map(Object.entries({ ni: 4, nj: 2 })));
    expect(fused.notes.at(-1)).toMatch(/changed nothing/);
    expect(byteTrace(fused)).toBe(byteTrace(program, { ni: 4, nj: 2 }));
  });

  it('keeps strides, widths and alignment, and leaves undeclared extents open', async () => {
    const [panel, wide] = ['memref<?x2xf32, strided<[100, 1], offset: 3>>', 'memref<?x?xvector<3x2xf32>>'];
    const program =
      mlir(`func.func @f(%n: index, %P: ${panel}, %T: memref<?xf32>, %W: ${wide}, %x: vector<3x2xf32>) {
      %0 = memref.assume_alignment %W, 256 : ${wide}
      affine.for %i = 0 to %n {
        %v = affine.vector_load %P[%i, 0] : ${panel}, vector<2xf32>
        affine.store %x, %T[%i] : memref<?xf32>
      }
      affine.for %i = 0 to %n {
        %v = affine.load %T[%i] : memref<?xf32>
        affine.store %x, %W[0, %i] : ${wide}
      }
      return
    }`);
    const fused = await fuse(program, two);
    expect(byteTrace(fused)).toBe('P@12+8 T@0+4= T@0+4 W@0+24= P@412+8 T@4+4= T@4+4 W@24+24=');
    expect(fused.arrays[2]).toMatchObject({ alignment: 256, extents: [undefined, undefined] });
  });

  it('needs every size', async () => {
    await expect(fuse(pipeline, new Map())).rejects.toThrow(/fusion needs fixed sizes: no value for n/);
  });
});

describe('with a stand-in for mlir-opt', () => {
  const folder = mkdtempSync(join(tmpdir(), 'cachepoly fusion '));
  const standIn = (name, version, action) => {
    const script = `#!/bin/sh\nif [ "$1" = --version ]; then echo "LLVM version ${version}"; exit; fi\n${action}\n`;
    writeFileSync(join(folder, name), script, { mode: 0o755 });
    return join(folder, name);
  };
  afterEach(() => vi.unstubAllEnvs());
  afterAll(() => rmSync(folder, { recursive: true }));

  it.each([
    ['old', '19.1.7', '', /21 or later, but .*old is version 19.1.7/],
    ['crashing', '22.0.0', 'kill -SEGV $$', /affine-loop-fusion crashed \(SIGSEGV\)/],
    ['failing', '22.0.0', 'echo "error: no" >&2; exit 1', /exit status 1: error: no/],
    ['slow', '22.0.0', 'exec sleep 60', /did not finish in 1 s/],
  ])('reports one that is %s', async (name, version, action, cause) => {
    const mlirOpt = standIn(name, version, action);
    await expect(fuse(pipeline, two, { mlirOpt, timeoutSeconds: 1 })).rejects.toThrow(cause);
  });

  it('looks in the environment, then on PATH, passing over old versions', async () => {
    vi.stubEnv('PATH', folder);
    vi.stubEnv('CACHEPOLY_MLIR_OPT', join(folder, 'absent'));
    await expect(fuse(pipeline, two)).rejects.toThrow(/absent could not be started/);
    vi.stubEnv('CACHEPOLY_MLIR_OPT', '');
    await expect(fuse(pipeline, two)).rejects.toThrow(/none on PATH/);
    standIn('mlir-opt', '18.1.0', '');
    standIn('mlir-opt-23', '23.1.0', 'exit 3');
    await expect(fuse(pipeline, two)).rejects.toThrow(/mlir-opt 23.1.0 .*status 3/);
  });
});
