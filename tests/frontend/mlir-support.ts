import { readMlir } from '../../src/frontend/mlir/index.js';
import { InputError } from '../../src/program/diagnostics.js';
import {
  add,
  and,
  compare,
  constant,
  extremum,
  floorDivide,
  index,
  modulo,
  or,
  scale,
  select,
  size,
  truncateDivide,
} from '../../src/program/expression.js';
import { accessesOf, mapAccesses } from '../../src/program/program.js';
import { resolveSizes } from '../../src/program/sizes.js';
import { evaluate, forEachAccess } from '../../src/program/trace.js';

export const mlir = (text, options?) => readMlir({ name: 'k.mlir', text }, options);

/** The accesses in order: `A[1,2]` for a load and `A[1,2]=` for a store. */
export function trace(program, sizes = {}) {
  const accesses = accessesOf(program.body);
  const steps = [];
  const own = Object.entries(sizes).filter(([name]) => program.sizes.some((s) => s.name === name));
  forEachAccess(program, resolveSizes(program, Object.fromEntries(own)), (reference, subscripts) => {
    const { array, write } = accesses[reference];
    steps.push(`${program.arrays[array].name}[${subscripts}]${write ? '=' : ''}`);
  });
  return steps.join(' ');
}

/** The InputError that `run` throws. */
export function refusal(run) {
  try {
    run();
  } catch (error) {
    if (error instanceof InputError) return error;
    throw error;
  }
  throw new Error('the input was accepted');
}

/** A seeded source of integers in `[0, bound)`. */
export function randomIntegers(seed) {
  let state = Math.imul(seed + 1, 2654435761);
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/** The text with a few of its tokens dropped, repeated, swapped or replaced by `extras`. */
export function mutated(text, seed, extras) {
  const below = randomIntegers(seed);
  const tokens = text.match(/[\w%#@.]+|\s+|./g);
  for (let edits = 1 + below(3); edits > 0; edits--) {
    const other = tokens[below(tokens.length)] ?? '';
    const choices = [[], [other], [other, ' ', other], [extras[below(extras.length)]]];
    tokens.splice(below(tokens.length), below(8) ? below(2) : below(12), ...choices[below(4)]);
  }
  return tokens.join('');
}

/** A small program in the sizes n and m that uses every kind of statement, factor and condition. */
export function randomProgram(seed) {
  const below = randomIntegers(seed);
  const source = { name: 'random', text: '' };
  const span = { source, start: 0, end: 0 };
  const expression = (loops, fuel) => {
    const inner = () => expression(loops, fuel - 1);
    const leaves = [() => constant(below(7) - 2), () => size(below(2) ? 'n' : 'm')];
    if (loops)
      leaves.push(
        () => index(below(loops)),
        () => index(loops - 1),
      );
    const nodes = [
      () => add(inner(), inner()),
      () => add(inner(), scale(inner(), below(5) - 2)),
      () => [floorDivide, modulo, truncateDivide][below(3)](inner(), 2 + below(3)),
      () => extremum(below(2) ? 'min' : 'max', [inner(), inner()]),
      () => select(condition(loops, fuel - 1), inner(), inner()),
    ];
    const makers = fuel > 0 && below(3) ? nodes : leaves;
    return makers[below(makers.length)]();
  };
  const condition = (loops, fuel) =>
    fuel > 0 && below(2)
      ? [and, or][below(2)]([condition(loops, fuel - 1), condition(loops, fuel - 1)])
      : compare(expression(loops, fuel), ['<', '>=', '==', '!='][below(4)], expression(loops, 0));
  const arrays = [
    { name: 'A', elementBytes: 8, extents: [size('n'), undefined] },
    { name: 'B', elementBytes: [1, 2, 4][below(3)], extents: [undefined] },
    { name: 's', elementBytes: 4, extents: [] },
  ];
  const block = (loops, fuel) =>
    Array.from({ length: 1 + below(3) }, () => {
      const kind = fuel > 0 ? below(4) : 3;
      if (kind < 2) {
        const ends = [expression(loops, below(3)), add(expression(loops, below(3)), constant(3))];
        const step = [1, 1, 2, -1, -3][below(5)];
        const [from, to] = step > 0 ? ends : ends.reverse();
        return {
          kind: 'loop',
          name: ['i', 'n', '2 j'][below(3)],
          from,
          to,
          step,
          body: block(loops + 1, fuel - 1),
          span,
        };
      }
      if (kind === 2) {
        const [ifTrue, ifFalse] = [block(loops, fuel - 1), below(2) ? block(loops, fuel - 1) : []];
        return { kind: 'branch', condition: condition(loops, 1), ifTrue, ifFalse, span };
      }
      const array = below(3);
      const subscripts = arrays[array].extents.map(() => expression(loops, below(3)));
      return { kind: 'access', array, subscripts, write: below(2) === 0, text: '', span };
    });
  return {
    name: `k${seed}`,
    source,
    sizes: [{ name: 'n' }, { name: 'm' }],
    arrays,
    body: block(0, 3),
    notes: [],
  };
}

/** A random program with symbolic rows, elements of odd sizes, and accesses of other widths. */
export function withRandomMemory(seed) {
  const below = randomIntegers(seed);
  const program = randomProgram(seed);
  const extents = [[size('n'), add(size('m'), constant(below(3)))], [undefined], []];
  const arrays = program.arrays.map((array, k) => ({
    ...array,
    elementBytes: [4, 8, 12, 3, 256][below(5)],
    extents: extents[k],
    alignment: k === 1 ? 128 : undefined,
  }));
  const body = mapAccesses(program.body, (access) => ({
    ...access,
    bytes: [undefined, undefined, 2, 32][below(4)],
  }));
  return { ...program, arrays, body };
}

/** A kernel with most of what the reader models, which mlir-opt accepts. */
export const VARIED = `#tile = affine_map<(d0)[s0] -> (d0 + 4, s0)>
#odd = affine_set<(d0) : (d0 mod 2 - 1 == 0)>
module attributes {dlti.dl_spec = #dlti.dl_spec<#dlti.dl_entry<"dlti.endianness", "little">>} {
  memref.global "private" @table : memref<64xf32> = dense<1.0>
  func.func private @sqrt(f64) -> f64
  func.func private @row(%R: memref<?xf64, strided<[1], offset: ?>>, %k: index) {
    %v = affine.load %R[symbol(%k) ceildiv 3] : memref<?xf64, strided<[1], offset: ?>>
    return
  }
  func.func @kernel(%n32: i32, %A: memref<?x?xf64> {llvm.noalias}, %x: memref<?xf64>) -> f64 {
    %c0 = arith.constant 0 : index
    %c1 = arith.constant 1 : index
    %c3 = arith.constant 3 : index
    %zero = arith.constant 0.0 : f64
    %n = arith.index_cast %n32 : i32 to index
    %m = memref.dim %A, %c1 : memref<?x?xf64>
    %g = memref.get_global @table : memref<64xf32>
    %t = memref.alloc(%n) : memref<?x3xf64>
    %s = memref.alloca() : memref<f64>
    %sum = affine.for %i = 0 to %n step 4 iter_args(%partial = %zero) -> f64 {
      affine.for %j = affine_map<(d0) -> (d0)>(%i) to min #tile(%i)[%n] {
        affine.if #odd(%j) {
          %a = affine.load %A[(%j - 5) floordiv 2, (%j - 7) mod 3] : memref<?x?xf64>
          %r = func.call @sqrt(%a) : (f64) -> f64
          affine.store %r, %t[(%j - 6) ceildiv 4, 2] : memref<?x3xf64>
        } else {
          %b = affine.load %g[%j] : memref<64xf32>
        }
      }
      %w = affine.load %s[] : memref<f64>
      affine.yield %w : f64
    }
    affine.parallel (%p, %q) = (0, max(1, symbol(%m) - 2)) to (min(symbol(%n), 3), symbol(%m)) step (2, 1) {
      affine.store %zero, %A[%p, %q] : memref<?x?xf64>
    }
    scf.for %k = %c0 to %n step %c3 {
      %low = arith.cmpi slt, %k, %m : index
      scf.if %low {
        %view = memref.subview %A[%k, 1] [1, %m] [1, 1] : memref<?x?xf64> to memref<?xf64, strided<[1], offset: ?>>
        func.call @row(%view, %k) : (memref<?xf64, strided<[1], offset: ?>>, index) -> ()
      }
      %d:2 = affine.delinearize_index %k into (5, 2) : index, index
      %l = affine.linearize_index [%d#1, %d#0] by (2, 5) : index
      memref.store %sum, %x[%l] : memref<?xf64>
    }
    scf.forall (%u, %v) in (2, %m) {
      %e = memref.load %A[%u, %v] : memref<?x?xf64>
    }
    scf.parallel (%u) = (%c1) to (%c3) step (%c1) {
      memref.store %zero, %x[%u] : memref<?xf64>
    }
    memref.dealloc %t : memref<?x3xf64>
    return %sum : f64
  }
}
`;

/** The accesses in order, by the bytes that they cover in their arrays: `A@64+8` for a load, with `=` for a store. */
export function byteTrace(program, sizes = {}) {
  const own = Object.entries(sizes).filter(([name]) =>
    program.sizes.some((s) => s.name === name || s.aliases?.includes(name)),
  );
  const values = resolveSizes(program, Object.fromEntries(own));
  const accesses = accessesOf(program.body);
  const steps = [];
  forEachAccess(program, values, (reference, subscripts) => {
    const { array, write, bytes } = accesses[reference];
    const { name, extents, elementBytes } = program.arrays[array];
    const element = subscripts.reduce(
      (row, subscript, k) => (row === 0 ? 0 : row * evaluate(extents[k], values, [])) + subscript,
      0,
    );
    steps.push(`${name}@${element * elementBytes}+${bytes ?? elementBytes}${write ? '=' : ''}`);
  });
  return steps.join(' ');
}
