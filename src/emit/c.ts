import { InputError } from '../program/diagnostics.js';
import { add, constant, type Expression, index, isConstant, same } from '../program/expression.js';
import { type Access, mapAccesses, type Program, type Statement } from '../program/program.js';
import { rangesOf } from '../program/ranges.js';
import { namedSizes, type Sizes } from '../program/sizes.js';
import { conditionText, type Dialect, expressionText, indent, loopText } from './c-syntax.js';
import { memrefsOf } from './mlir-memrefs.js';

export interface EmitCOptions {
  /** These sizes become macros, as do those with a default; the others are parameters. */
  readonly sizes?: Sizes;
}

const HELPERS = {
  floord: 'static inline long floord(long x, long d) { return x / d - (x % d < 0); }',
  min: 'static inline long min(long x, long y) { return x < y ? x : y; }',
  max: 'static inline long max(long x, long y) { return x > y ? x : y; }',
};

const ELEMENT_TYPES = new Map([
  [1, 'char'],
  [2, 'short'],
  [4, 'float'],
  [8, 'double'],
]);

/** Keywords up to C23, macros that compilers predefine, and the names that the output itself uses. */
const RESERVED =
  `alignas alignof asm auto bool break case char const constexpr continue default defined do double
  else enum extern false float for goto if inline int long nullptr register restrict return short signed sizeof
  static static_assert struct switch thread_local true typedef typeof typeof_unqual union unsigned void volatile
  while main i386 linux unix floord min max carry`.split(/\s+/);

/** An extent that is made up is no shorter than this, lest it fold into the dimension before it. */
const SHORTEST_ROW_BYTES = 64;

const LOADS_A_STATEMENT = 32;

/** The names in scope. A user's name is reduced to a C identifier that differs from them all. */
class Names {
  private readonly taken = new Set(RESERVED);

  claim(wanted: string): string {
    const plain = wanted.replace(/\W+/g, '_').replace(/^_+(?=[A-Z_])|^_+$/, '');
    const stem = /^[A-Za-z_]/.test(plain) && !/^_[A-Z_]/.test(plain) ? plain : `v${plain}`;
    let name = stem;
    for (let suffix = 2; this.taken.has(name); suffix++) name = `${stem}${stem === '_' ? '' : '_'}${suffix}`;
    this.taken.add(name);
    return name;
  }

  release(name: string): void {
    this.taken.delete(name);
  }
}

/**
 * C's text for expressions, given the names of the sizes and of the enclosing loops' indices, and the
 * definitions of the helper functions that it has used so far.
 */
export function cDialect(
  sizes: ReadonlyMap<string, string>,
  indexName: (depth: number) => string,
): Dialect & { helpers(): string[] } {
  const used = new Set<keyof typeof HELPERS>();
  const call = (helper: keyof typeof HELPERS, a: string, b: string | number): string => {
    used.add(helper);
    return `${helper}(${a}, ${b})`;
  };
  return {
    leaf: (leaf) => (leaf.kind === 'index' ? indexName(leaf.depth) : (sizes.get(leaf.name) as string)),
    floor: (dividend, divisor) => call('floord', dividend, divisor),
    extremum: call,
    helpers: () => [...used].sort().map((helper) => HELPERS[helper]),
  };
}

/**
 * A C function with the program's loops and accesses. The arithmetic is a placeholder that keeps the
 * data flow: a store writes the sum of the loads just before it, plus `carry`, the sum of the loads
 * that are not next to a store. A vector, or an element that has no type in C, is a loop over its parts.
 */
export function emitC(program: Program, options: EmitCOptions = {}): string {
  return functionOf(inPlainElements(program), namedSizes(program, options.sizes ?? {}), 'placeholder').text;
}

/**
 * A C function that computes the einsum from which the program was read, and its name for each size.
 * The caller provides the intermediate results' arrays too.
 */
export function emitEinsum(program: Program): { text: string; sizes: ReadonlyMap<string, string> } {
  const [{ elementBytes }] = program.arrays;
  if (!ELEMENT_TYPES.has(elementBytes))
    throw new InputError(`C has no plain number of ${elementBytes} bytes`, 'give --element-bytes 4 or 8');
  return functionOf(program, new Map(), 'einsum');
}

/** The program with the same addresses, in which each access covers one element of a type that C has. */
function inPlainElements(program: Program): Program {
  const memrefs = memrefsOf(program);
  const arrays = program.arrays.map((array, at) => ({
    ...array,
    elementBytes: memrefs[at].element.bytes,
    extents: memrefs[at].extents,
  }));
  const body = mapAccesses(program.body, (access, depth): Statement => {
    const memref = memrefs[access.array];
    const [subscripts, parts] = [memref.subscriptsOf(access), memref.lanesOf(access)];
    if (parts === 1) return { ...access, subscripts };
    const part = {
      ...access,
      subscripts: subscripts.with(-1, add(subscripts[subscripts.length - 1], index(depth))),
    };
    return {
      kind: 'loop',
      name: 'part',
      from: constant(0),
      to: constant(parts),
      step: 1,
      body: [part],
      span: access.span,
    };
  });
  return { ...program, arrays, body };
}

function functionOf(
  program: Program,
  given: ReadonlyMap<string, number>,
  arithmetic: 'placeholder' | 'einsum',
): { text: string; sizes: ReadonlyMap<string, string> } {
  const names = new Names();
  const sizes = new Map(program.sizes.map(({ name }) => [name, names.claim(name)]));
  const arrays = program.arrays.map(({ name }) => names.claim(name));
  const kernel = names.claim(program.name.startsWith('kernel') ? program.name : `kernel_${program.name}`);
  const indices: string[] = [];
  const dialect = cDialect(sizes, (depth) => indices[depth]);
  const brackets = (values: readonly Expression[]): string =>
    values.map((value) => `[${expressionText(value, dialect)}]`).join('');
  const element = ({ array, subscripts }: Access): string => arrays[array] + (brackets(subscripts) || '[0]');

  let carries = false;
  const block = (body: readonly Statement[]): string[] =>
    groupAccesses(body).flatMap((part) => {
      if (part.kind === 'assignment') {
        const terms = part.loads.map(element);
        // Each step of an einsum zeroes its result, and then loads it first in order to add a product.
        if (part.store && arithmetic === 'einsum')
          return `${element(part.store)} ${terms.length > 0 ? `+= ${terms.slice(1).join(' * ')}` : '= 0'};`;
        if (part.store)
          return `${element(part.store)} = ${[...terms, ...(carries ? ['carry'] : [])].join(' + ') || '0'};`;
        carries = true;
        return `carry += ${terms.join(' + ')};`;
      }
      if (part.kind === 'branch') {
        const head = `if (${conditionText(part.condition, dialect)}) {`;
        const ifTrue = indent(block(part.ifTrue));
        const ifFalse = part.ifFalse.length > 0 ? ['} else {', ...indent(block(part.ifFalse))] : [];
        return [head, ...ifTrue, ...ifFalse, '}'];
      }
      const name = names.claim(part.name);
      indices.push(name);
      const lines = [`${loopText(part, 'long', name, dialect)} {`, ...indent(block(part.body)), '}'];
      indices.pop();
      names.release(name);
      return lines;
    });
  const statements = block(program.body);

  const macros: string[] = [];
  const parameters: string[] = [];
  for (const size of program.sizes) {
    const value = given.get(size.name) ?? size.default;
    if (value === undefined) parameters.push(`long ${sizes.get(size.name)}`);
    else macros.push(`#define ${sizes.get(size.name)} ${value}`);
  }
  extentsOf(program).forEach((extents, array) => {
    const { elementBytes } = program.arrays[array];
    const type = ELEMENT_TYPES.get(elementBytes);
    parameters.push(`${type} ${arrays[array]}${brackets(extents) || '[1]'}`);
  });
  const definition = [
    signature(`${carries ? 'double' : 'void'} ${kernel}`, parameters),
    ...indent(carries ? ['double carry = 0;', ...statements, 'return carry;'] : statements),
    '}',
  ];
  const sections = [macros, dialect.helpers(), definition].filter((lines) => lines.length > 0);
  return { text: `${sections.map((lines) => lines.join('\n')).join('\n\n')}\n`, sizes };
}

function signature(head: string, parameters: readonly string[]): string {
  const line = `${head}(${parameters.join(', ') || 'void'}) {`;
  return line.length <= 100 ? line : `${head}(\n    ${parameters.join(',\n    ')}) {`;
}

/** The declared extents; where there is none, one more than the greatest subscript. */
function extentsOf(program: Program): Expression[][] {
  const ranges = rangesOf(program, (access) => access.subscripts);
  return program.arrays.map(({ extents, elementBytes }, array) =>
    extents.map((extent, dimension) => {
      const reach = add(ranges[array]?.[dimension].high ?? constant(0), constant(1));
      const least = dimension === 0 ? 1 : Math.ceil(SHORTEST_ROW_BYTES / elementBytes);
      return extent ?? (isConstant(reach) && reach.constant < least ? constant(least) : reach);
    }),
  );
}

interface Assignment {
  readonly kind: 'assignment';
  readonly loads: Access[];
  store?: Access;
}

/** Joins each store to the loads just before it. A statement reads an element once, so a repeat starts a new one. */
function groupAccesses(body: readonly Statement[]): (Exclude<Statement, Access> | Assignment)[] {
  const parts: (Exclude<Statement, Access> | Assignment)[] = [];
  for (const statement of body) {
    if (statement.kind !== 'access') {
      parts.push(statement);
      continue;
    }
    const last = parts.at(-1);
    const isOpen = last?.kind === 'assignment' && !last.store;
    const joins =
      isOpen &&
      (statement.write ||
        (last.loads.length < LOADS_A_STATEMENT && !last.loads.some((load) => sameElement(load, statement))));
    const assignment: Assignment = joins ? last : { kind: 'assignment', loads: [] };
    if (!joins) parts.push(assignment);
    if (statement.write) assignment.store = statement;
    else assignment.loads.push(statement);
  }
  return parts;
}

function sameElement(a: Access, b: Access): boolean {
  return a.array === b.array && a.subscripts.every((subscript, at) => same(subscript, b.subscripts[at]));
}
