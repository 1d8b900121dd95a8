import {
  type Condition,
  constant,
  type Expression,
  type Leaf,
  type Replacement,
  substitute,
  substituteIn,
} from './expression.js';
import type { Source, Span } from './source.js';

/** A loop nest, reduced to what decides its accesses. Every reader produces one. */
export interface Program {
  readonly name: string;
  /** The file that holds the kernel. */
  readonly source: Source;
  /** The symbols that bounds, conditions and subscripts use. Each stands for an integer of 1 or more. */
  readonly sizes: readonly Size[];
  /**
   * The given values that the reader put in as constants, under the names that they were given by:
   * a tile size, a stride, zero. Such an input is no size, and another value needs another reading.
   */
  readonly fixedSizes?: Readonly<Record<string, number>>;
  /**
   * The integer inputs that are no size and were not given: a constant of the source, with its value as the
   * default, or a stride or an extent that has none. A value for one needs another reading.
   */
  readonly otherInputs?: readonly Omit<Size, 'aliases'>[];
  /** In order of declaration. */
  readonly arrays: readonly ArrayDeclaration[];
  readonly body: readonly Statement[];
  /** Remarks for the user on how the input was read. */
  readonly notes: readonly string[];
  /** Where the input may not mean what it was read as. */
  readonly warnings?: readonly string[];
}

export interface Size {
  readonly name: string;
  /** Other names under which a value may be given. */
  readonly aliases?: readonly string[];
  /** The value that the source gives it, if any. */
  readonly default?: number;
}

/**
 * A piece of memory that no other overlaps, seen as dense and row-major. Every view of it, whatever
 * its strides, offset or order of dimensions, is expressed in these subscripts, so that they give the
 * true address. For example, element `[i, j]` of a 1000 x 4 panel with strides 1024 and 1 and offset 8
 * is `[i][j + 8]` of an array whose rows have the extent 1024.
 */
export interface ArrayDeclaration {
  readonly name: string;
  readonly elementBytes: number;
  /** One per subscript, in terms of the sizes; `undefined` where the source does not say. */
  readonly extents: readonly (Expression | undefined)[];
  /** The dimensions were recovered from flat subscripts or strides, and are not in the source. */
  readonly recovered?: boolean;
  /** The source asks for the array to start at a multiple of this many bytes. */
  readonly alignment?: number;
}

export type Statement = Loop | Branch | Access;

/** Runs its index from `from`, by `step` (not zero, of either sign), until it reaches or passes `to`. */
export interface Loop {
  readonly kind: 'loop';
  readonly name: string;
  readonly from: Expression;
  readonly to: Expression;
  readonly step: number;
  readonly body: readonly Statement[];
  readonly span: Span;
  /** Present if the source divides the iterations among threads. */
  readonly parallel?: Schedule;
  /** The arrays that are private or declared inside the loop: each thread that shares it has a copy. */
  readonly privateArrays?: readonly number[];
}

/** How the iterations of a parallel loop are dealt to threads. */
export interface Schedule {
  /** How many perfectly nested loops, from this one inwards, are divided as one. */
  readonly collapse: number;
  /** Iterations dealt at a time. Without it each thread has one contiguous run. */
  readonly chunk?: Expression;
  /** The source's name for a schedule that is not static, such as `dynamic`. */
  readonly kind?: string;
}

export interface Branch {
  readonly kind: 'branch';
  readonly condition: Condition;
  readonly ifTrue: readonly Statement[];
  readonly ifFalse: readonly Statement[];
  readonly span: Span;
}

/** One array reference. Each stands once in the tree. */
export interface Access {
  readonly kind: 'access';
  /** A position in `Program.arrays`. */
  readonly array: number;
  readonly subscripts: readonly Expression[];
  readonly write: boolean;
  /** The subscripts are thread 0's. If they use the thread's number, this is what each next thread adds. */
  readonly perThread?: readonly number[];
  /** How many bytes it covers, from the start of that element, if not just the element. */
  readonly bytes?: number;
  /**
   * The subscripts as the source has them, each with its declared extent, if those are not the
   * array's own, as with a view or recovered rows. They serve only to find accesses out of bounds.
   */
  readonly declared?: readonly { readonly subscript: Expression; readonly extent: Expression }[];
  /** The reference as the user would write it, such as `A[i][k]`. */
  readonly text: string;
  readonly span: Span;
}

/** The accesses in textual order. A *reference* is a position in this list. */
export function accessesOf(body: readonly Statement[]): Access[] {
  return body.flatMap((statement) => {
    if (statement.kind === 'access') return statement;
    if (statement.kind === 'loop') return accessesOf(statement.body);
    return [...accessesOf(statement.ifTrue), ...accessesOf(statement.ifFalse)];
  });
}

/** The body without the loops and branches that hold no access. */
export function withoutEmptyStatements(body: readonly Statement[]): Statement[] {
  return body.flatMap((s): Statement | Statement[] => {
    if (s.kind === 'access') return s;
    if (accessesOf([s]).length === 0) return [];
    if (s.kind === 'loop') return { ...s, body: withoutEmptyStatements(s.body) };
    return { ...s, ifTrue: withoutEmptyStatements(s.ifTrue), ifFalse: withoutEmptyStatements(s.ifFalse) };
  });
}

/** The statements with each access replaced. `depth` counts the loops around it. */
export function mapAccesses(
  body: readonly Statement[],
  replace: (access: Access, depth: number) => Statement | Statement[],
  depth = 0,
): Statement[] {
  return body.flatMap((s) => {
    if (s.kind === 'access') return replace(s, depth);
    if (s.kind === 'loop') return { ...s, body: mapAccesses(s.body, replace, depth + 1) };
    const [ifTrue, ifFalse] = [s.ifTrue, s.ifFalse].map((arm) => mapAccesses(arm, replace, depth));
    return { ...s, ifTrue, ifFalse };
  });
}

/** The statements with sizes or indices replaced wherever they stand. */
export function substituteAll(body: readonly Statement[], replace: Replacement): Statement[] {
  const fix = (expression: Expression): Expression => substitute(expression, replace);
  return body.map((s) => {
    if (s.kind === 'access') {
      const declared = s.declared?.map((own) => ({ subscript: fix(own.subscript), extent: fix(own.extent) }));
      return { ...s, subscripts: s.subscripts.map(fix), ...(declared && { declared }) };
    }
    if (s.kind === 'loop') {
      const parallel = s.parallel?.chunk && { parallel: { ...s.parallel, chunk: fix(s.parallel.chunk) } };
      return { ...s, from: fix(s.from), to: fix(s.to), body: substituteAll(s.body, replace), ...parallel };
    }
    const [ifTrue, ifFalse] = [s.ifTrue, s.ifFalse].map((arm) => substituteAll(arm, replace));
    return { ...s, condition: substituteIn(s.condition, replace), ifTrue, ifFalse };
  });
}

/**
 * The program with the given sizes replaced by their values. Its blocks stay as they were only if
 * the extents stay symbolic, since short constant extents fold; so `extents` says what to do with them.
 */
export function withSizes(
  program: Program,
  values: ReadonlyMap<string, number>,
  extents: 'fix' | 'keep' = 'keep',
): Program {
  const replace = (leaf: Leaf): Expression | undefined => {
    const value = leaf.kind === 'size' ? values.get(leaf.name) : undefined;
    return value === undefined ? undefined : constant(value);
  };
  const fix = (expression: Expression): Expression => substitute(expression, replace);
  const fixed = program.sizes
    .filter(({ name }) => values.has(name))
    .flatMap(({ name, aliases = [] }) => [name, ...aliases].map((called) => [called, values.get(name)]));
  return {
    ...program,
    sizes: program.sizes.filter((size) => !values.has(size.name)),
    fixedSizes: { ...program.fixedSizes, ...Object.fromEntries(fixed) },
    arrays:
      extents === 'keep'
        ? program.arrays
        : program.arrays.map((array) => ({ ...array, extents: array.extents.map((e) => e && fix(e)) })),
    body: substituteAll(program.body, replace),
  };
}
