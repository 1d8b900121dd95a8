import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/program/diagnostics.js';
import { constant, size } from '../../src/program/expression.js';
import { accessesOf } from '../../src/program/program.js';
import { resolveSizes } from '../../src/program/sizes.js';
import { mlir, mutated, refusal, trace, VARIED } from './mlir-support.js';

const kernel = (body) => `func.func @f(%n: index, %A: memref<?xf64>, %I: memref<?xindex>) {
  %c0 = arith.constant 0 : index
  %c1 = arith.constant 1 : index
  %c2 = arith.constant 2 : index
${body}
  return
}`;
const load = (at) => `memref.load %A[${at}] : memref<?xf64>`;
const overI = (body) => kernel(`affine.for %i = 0 to %n {\n${body}\n}`);
/** The subscripts of a one-dimensional trace. */
const visited = (text, n) => trace(mlir(text), { n }).replace(/A\[|\]/g, '');

describe('what is read', () => {
  it('gives the trace of a kernel with most of the modelled ops', () => {
    expect(trace(mlir(VARIED), { n32: 5, A_dim1: 4 })).toBe(
      [
        'table[0] A[-2,0] t[-1,2]= table[2] A[-1,2] t[0,2]= s[] table[4] s[]',
        'A[0,2]= A[0,3]= A[2,2]= A[2,3]=',
        'A[0,1] x[0]= A[3,2] x[6]=',
        'A[0,0] A[0,1] A[0,2] A[0,3] A[1,0] A[1,1] A[1,2] A[1,3] x[1]= x[2]=',
      ].join(' '),
    );
  });

  it('declares arrays, and says what it assumed', () => {
    const { arrays, notes, name } = mlir(VARIED);
    expect(name).toBe('kernel');
    expect(arrays.slice(0, 4)).toEqual([
      { name: 'A', elementBytes: 8, extents: [undefined, size('A_dim1')] },
      { name: 't', elementBytes: 8, extents: [size('n32'), constant(3)] },
      { name: 'table', elementBytes: 4, extents: [constant(64)] },
      { name: 's', elementBytes: 8, extents: [] },
    ]);
    expect(notes.join('\n')).toMatch(/@sqrt.*no access[\s\S]*Parallel loops/);
  });

  it('names sizes by name or position, and asks for no unused one', () => {
    const { sizes } = mlir(`func.func @f(%unused: i32, %arg1: index, %m: index, %A: memref<?xf64>) {
      affine.for %i = %m to %arg1 { affine.load %A[%i] : memref<?xf64> } return }`);
    expect([...resolveSizes({ sizes }, { 1: 7, arg2: 3 })]).toEqual([
      ['arg1', 7],
      ['m', 3],
    ]);
  });

  it('spells an access readably and points at it', () => {
    const text = overI(
      '%0 = affine.load %A[2 * %i - symbol(%n) + (%i + 1) floordiv 2 - 1] : memref<?xf64> loc("a.c":1:2)',
    );
    const [{ text: spelled, span }] = accessesOf(mlir(text).body);
    expect(spelled).toBe('A[2*i - n + floor((i + 1)/2) - 1]');
    expect(text.slice(span.start, span.end)).toMatch(/^affine.load .* memref<\?xf64>$/);
  });

  it.each([
    ['i1', 1],
    ['bf16', 2],
    ['f8E4M3FN', 1],
    ['i32', 4],
    ['index', 8],
    ['complex<f64>', 16],
    ['vector<2x4xf32>', 32],
    ['!real', 4],
    ['f32, 3', 4],
    ['f16, affine_map<(d0) -> (d0)>', 2],
    ['f64, strided<[?], offset: ?>', 8],
  ])('knows the element size of memref<4x%s>', (element, bytes) => {
    const type = `memref<4x${element}>`;
    const text = `!real = f32\nfunc.func @f(%A: ${type}) { affine.load %A[0] : ${type} return }`;
    expect(mlir(text).arrays[0].elementBytes).toBe(bytes);
  });

  it.each([
    ['arith.divsi %d, %c2', '-1 0 0 0 1'],
    ['arith.remsi %d, %c2', '0 -1 0 1 0'],
    ['arith.floordivsi %d, %c2', '-1 -1 0 0 1'],
    ['arith.ceildivsi %d, %c2', '-1 0 0 1 1'],
    ['arith.divui %i, %c2', '0 0 1 1 2'],
    ['arith.shrsi %d, %c1', '-1 -1 0 0 1'],
    ['arith.shli %d, %c1', '-4 -2 0 2 4'],
    ['arith.andi %d, %c1', '0 1 0 1 0'],
    ['arith.maxsi %d, %c0', '0 0 0 1 2'],
    ['arith.muli %c2, %d overflow<nsw>', '-4 -2 0 2 4'],
    ['arith.select %less, %i, %c2', '0 1 2 2 2'],
    ['arith.select %less, %n, %d', '5 5 0 1 2'],
  ])('follows %s', (operation, expected) => {
    const body = `%d = arith.subi %i, %c2 : index\n%less = arith.cmpi slt, %i, %c2 : index`;
    expect(visited(overI(`${body}\n%r = ${operation} : index\n${load('%r')}`), 5)).toBe(expected);
  });

  it('follows a condition that an scf.if yields', () => {
    const text = overI(`%true = arith.constant true
      %a = arith.cmpi eq, %i, %c0 : index
      %either = scf.if %a -> (i1) { scf.yield %true : i1 } else {
        %b = index.cmp sgt(%i, %c2)
        scf.yield %b : i1
      }
      %neither = arith.xori %either, %true : i1
      scf.if %neither { ${load('%i')} }`);
    expect(visited(text, 5)).toBe('1 2');
  });

  it('follows counters and unchanged memrefs through iter_args', () => {
    const text =
      kernel(`%r:2 = scf.for %i = %c1 to %n step %c2 iter_args(%k = %n, %B = %A) -> (index, memref<?xf64>) {
      memref.load %B[%k] : memref<?xf64>
      %next = arith.subi %k, %c1 : index
      scf.yield %next, %B : index, memref<?xf64>
    }
    memref.load %r#1[%c0] : memref<?xf64>`);
    expect(visited(text, 6)).toBe('6 5 4 0');
  });

  it('lets loaded values steer what makes no access', () => {
    const text = overI(`%k = affine.load %I[%i] : memref<?xindex>
      %c = arith.cmpi slt, %k, %n : index
      scf.if %c { scf.for %j = %c0 to %k step %k { %x = math.absi %j : index } }`);
    expect(trace(mlir(text), { n: 2 })).toBe('I[0] I[1]');
  });

  it('copies element by element, through strided subviews', () => {
    const text =
      kernel(`%v = memref.subview %A[1] [2] [3] : memref<?xf64> to memref<2xf64, strided<[3], offset: 1>>
      %T = memref.alloca() : memref<2xf64>
      memref.copy %v, %T : memref<2xf64, strided<[3], offset: 1>> to memref<2xf64>`);
    expect(trace(mlir(text))).toBe('A[1] T[0]= A[4] T[1]=');
  });

  it('reads the generic form, with the attribute names of older versions too', () => {
    const text = `#id = affine_map<(d0) -> (d0)>
      "builtin.module"() ({ "func.func"() ({
      ^bb0(%n: index, %A: memref<?xf64>):
        "affine.for"(%n) ({
        ^bb0(%i: index):
          %0 = "affine.load"(%A, %i) {map = #id} : (memref<?xf64>, index) -> f64
          "affine.yield"() : () -> ()
        }) {lower_bound = affine_map<() -> (1)>, step = 2 : index, upper_bound = affine_map<()[s0] -> (s0)>} : (index) -> ()
        "func.return"() : () -> ()
      }) {function_type = (index, memref<?xf64>) -> (), sym_name = "f"} : () -> () }) : () -> ()
      {-# dialect_resources: { builtin: { blob: "0x04" } } #-}`;
    expect(visited(text, 6)).toBe('1 3 5');
  });

  it('allows white space within a list of integers', () => {
    const text = kernel(`"scf.parallel"(%c0, %n, %c1) <{operandSegmentSizes = array
      < i32: 1, 1, 1, 0>}> ({ ^bb0(%i: index): ${load('%i')} }) : (index, index, index) -> ()`);
    expect(visited(text, 2)).toBe('0 1');
  });

  it('reads loops outside any function', () => {
    const text =
      '%A = memref.alloc() : memref<9xf64> affine.for %i = -1 to 0x2 { affine.load %A[%i + 1] : memref<9xf64> }';
    expect(visited(text, 1)).toBe('0 1 2');
  });

  it('chooses among functions, or lists them', () => {
    const two = overI(load('%i')) + overI(load('%c1')).replace('@f', '@g');
    expect(refusal(() => mlir(two)).message).toMatch(/several functions.*f, g/);
    expect(trace(mlir(two, { function: '@g' }), { n: 2 })).toBe('A[1] A[1]');
    expect(refusal(() => mlir(two, { function: 'h' })).hint).toMatch(/f, g/);
  });

  it('reads thousands of nests', () => {
    const nests = `affine.for %i = 0 to %n { %0 = ${load('%i')} }\n`.repeat(5000);
    expect(mlir(kernel(nests)).body).toHaveLength(5000);
  });
});

describe('what is refused', () => {
  const index = '%k = affine.load %I[%i] : memref<?xindex>\n';
  it.each([
    [index + load('%k'), /subscript is not affine.*loaded from memory \(line 6\)/, '%k'],
    ['affine.load %A[%i * %i] : memref<?xf64>', /product of two variables/, '%i * %i'],
    ['affine.load %A[%i mod symbol(%n)] : memref<?xf64>', /division by a value/, '%i mod symbol(%n)'],
    ['affine.load %A[%i floordiv 0] : memref<?xf64>', /division by 0/, '%i floordiv 0'],
    ['affine.load %A[%i * 9007199254740993] : memref<?xf64>', /2\^53/, '%i * 9007199254740993'],
    ['affine.load %A[%i-1] : memref<?xf64>', /%i-1 is not defined/, '%i-1'],
    ['affine.load %A[%i, %i] : memref<?xf64>', /rank 1/, 'affine.load'],
    [`${index}scf.for %j = %c0 to %k step %c1 { ${load('%j')} }`, /loop bound is not affine/, '%k'],
    [`scf.for %j = %c0 to %n step %n { ${load('%j')} }`, /step is not a positive constant/, '%n'],
    [
      `${index}%c = arith.cmpi eq, %k, %i : index\nscf.if %c { ${load('%i')} }`,
      /condition.*not affine/,
      'scf.if %c',
    ],
    [`%d = arith.subi %i, %c2 : index\n%k = arith.divui %d, %c2 : index\n${load('%k')}`, /unsigned/, '%k'],
    [
      `%b = arith.index_cast %i : index to i8\n%k = arith.index_cast %b : i8 to index\n${load('%k')}`,
      /not affine/,
      '%k',
    ],
    ['"my.op"(%A) : (memref<?xf64>) -> ()', /my.op may touch/, '"my.op"'],
    ['func.call @blas(%A) : (memref<?xf64>) -> ()', /@blas, which has no body/, 'func.call'],
    ['func.call @f(%n, %A, %I) : (index, memref<?xf64>, memref<?xindex>) -> ()', /recursive/, 'func.call'],
    ['%k = arith.constant 1 : index\nload %A[%i] : memref<?xf64>', /no op/, '%A'],
    [`%k = index.add %i, %i\nfor %j = 0 to 2 { ${load('%j')} }`, /no op|may touch/, ''],
    ['affine.for %j = 0 too %n { }', /expected 'to', found 'too'/, 'too'],
    ['affine.for %j = 0 to #nowhere(%i) { }', /#nowhere is not defined/, '#nowhere'],
    ['cf.br ^next\n^next:', /branches between blocks/, '^next'],
    ['affine.load %A[%i : memref<?xf64>', /unmatched '}'/, '}'],
  ])('%s', (body, cause, place) => {
    const { message, span } = refusal(() => mlir(overI(body)));
    expect(message).toMatch(cause);
    expect(span.source.text.slice(span.start, span.start + place.length)).toBe(place);
  });

  const lines = (count, line) => Array.from({ length: count }, (_, k) => line(k)).join('\n');
  const doubling = (leaf) =>
    `func.func @f0(%A: memref<?xf64>) { ${leaf} return }\n${lines(40, (k) => {
      const call = `call @f${k}(%A) : (memref<?xf64>) -> ()`;
      return `func.func @f${k + 1}(%A: memref<?xf64>) { ${call} ${call} return }`;
    })}`;
  it.each([
    ['brackets', kernel(`affine.load %A[${'('.repeat(50_000)}`), /nested more than 200/],
    [
      'loops',
      kernel(`${lines(33, (k) => `affine.for %i${k} = 0 to 2 {`)} ${load('%c0')} ${'}'.repeat(33)}`),
      /32 deep/,
    ],
    [
      'a long sum',
      kernel(`affine.load %A[${'1 + '.repeat(50_000)}1] : memref<?xf64>`),
      /more than 200 operands/,
    ],
    [
      'shared values',
      kernel(
        `%v0 = index.add %n, %n\n${lines(80, (k) => `%v${k + 1} = index.mins %v${k}, %v${k}`)} ${load('%v80')}`,
      ),
      /more than 1000 nodes/,
    ],
    ['inlined accesses', doubling('affine.load %A[0] : memref<?xf64>'), /more than 100000 loads/],
    ['inlined calls', doubling(''), /too large once its calls/],
  ])('stops at the limit on %s', (_, text, cause) => {
    expect(refusal(() => mlir(text)).message).toMatch(cause);
  });

  it('answers mutated input with a program or a located InputError', () => {
    const extras = [
      '<',
      '>',
      '"',
      '#',
      '%',
      '-',
      '0',
      '1e999',
      '99999999999999999999',
      '{',
      '()',
      '[]',
      ':',
      '=',
      '^bb',
      '\0',
    ];
    let accepted = 0;
    for (let seed = 0; seed < 1000; seed++) {
      try {
        mlir(mutated(VARIED, seed, extras), { function: 'kernel' });
        accepted++;
      } catch (error) {
        if (!(error instanceof InputError)) throw new Error(`seed ${seed}`, { cause: error });
        if (!/defines no function/.test(error.message)) expect(error.position).toBeDefined();
      }
    }
    expect(accepted).toBeGreaterThan(30);
  });
});
