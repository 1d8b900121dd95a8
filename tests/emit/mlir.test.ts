import { expect, it } from 'vitest';
import { emitMlir } from '../../src/emit/mlir.js';
import { readEinsum } from '../../src/frontend/einsum/index.js';
import { byteTrace, mlir, randomProgram, trace, withRandomMemory } from '../frontend/mlir-support.js';

const dot = readEinsum({ name: 'dot', text: 'i,i' });

it('makes each store depend on the loads before it', () => {
  expect(
    emitMlir(dot),
  ).toBe(`func.func @einsum(%ni: index, %A: memref<?xf64>, %B: memref<?xf64>, %out: memref<1xf64>) {
  %zero_f64 = arith.constant 0.0 : f64
  affine.store %zero_f64, %out[0] : memref<1xf64>
  affine.for %i = 0 to %ni {
    %0 = affine.load %out[0] : memref<1xf64>
    %1 = affine.load %A[%i] : memref<?xf64>
    %2 = affine.load %B[%i] : memref<?xf64>
    %3 = arith.addf %0, %1 : f64
    %4 = arith.addf %3, %2 : f64
    affine.store %4, %out[0] : memref<1xf64>
  }
  return
}
`);
});

it('keeps the trace of random programs', () => {
  for (let seed = 0; seed < 100; seed++) {
    const program = randomProgram(seed);
    const sizes = { n: 1 + (seed % 5), m: 1 + (seed % 3) };
    expect(trace(mlir(emitMlir(program)), sizes), `seed ${seed}`).toBe(trace(program, sizes));
  }
});

it('keeps odd names apart, and as names', () => {
  const names = ['p.x', 'p->x', '} // \n'];
  const arrays = dot.arrays.map((array, k) => ({ ...array, name: names[k] }));
  const read = mlir(emitMlir({ ...dot, name: '"3 mm', arrays }));
  expect(read.name).toBe('_3_mm');
  expect(new Set(read.arrays.map(({ name }) => name)).size).toBe(3);
});
it('keeps the addresses, widths and alignment of random programs', () => {
  for (let seed = 0; seed < 50; seed++) {
    const program = withRandomMemory(seed);
    const sizes = { n: 1 + (seed % 5), m: 1 + (seed % 3) };
    const read = mlir(emitMlir(program), { sizes });
    expect(byteTrace(read, sizes), `seed ${seed}`).toBe(byteTrace(program, sizes));
    for (const { name, alignment } of read.arrays) expect(alignment).toBe(name === 'B' ? 128 : undefined);
  }
});
