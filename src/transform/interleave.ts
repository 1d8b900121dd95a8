/**
 * The accesses of several threads as one affine program: the order in which a cache that they share sees
 * them. The threads take turns, one access each, so while they all run the same number of iterations of
 * every loop they stay in step. With 4 threads,
 *
 *     parallel for (i = 0; i < n; i++)   becomes   for (i = 0; i < n/4; i++)
 *       for (j = 0; j < m; j++)                      for (j = 0; j < m; j++)
 *         A[i][j], x[j]                                A[i][j], A[n/4 + i][j], A[n/2 + i][j], A[3n/4 + i][j],
 *                                                      for (thread = 0; thread < 4; thread++) x[j]
 */
import { gcd, lcm } from '../algebra/integers.js';
import { InputError } from '../program/diagnostics.js';
import {
  add,
  and,
  type Condition,
  compare,
  constant,
  type Expression,
  floorDivide,
  index,
  isConstant,
  not,
  type Replacement,
  scale,
  size,
  substitute,
  substituteIn,
  subtract,
} from '../program/expression.js';
import {
  type Access,
  accessesOf,
  type Branch,
  type Loop,
  type Program,
  type Statement,
} from '../program/program.js';
import { holdsThroughout } from '../program/proof.js';
import { evaluate } from '../program/trace.js';
import { factorsOf, leavesOf } from '../program/traversal.js';
import { inQuotients, type Multiples, type SizeMultiples } from './multiples.js';
import { type Division, madeBy, parallelLoops, type ThreadOptions } from './threads.js';

export interface Interleaving {
  readonly threads: number;
  readonly program: Program;
  /** The sizes that must be such multiples for the threads to have equal shares. In `program` each stands for its quotient. */
  readonly multiples: SizeMultiples;
  /** What stands for the threads after the first: the loops over all threads, and the copies of accesses. */
  readonly others: ReadonlySet<Statement>;
  /** The private arrays, whose first subscript in `program` is the thread. */
  readonly copied: ReadonlySet<number>;
  readonly notes: readonly string[];
}

/** The threads do not stay in step, so their interleaving is not affine. */
export class UnevenThreadsError extends InputError {
  override readonly name = 'UnevenThreadsError';

  constructor(cause: string, place: Statement) {
    super(
      `there is no formula for these threads, since ${cause}`,
      'run `predict` or `simulate` with --threads and --size, which count the misses of any division',
      place.span,
    );
  }
}

/** The search for a remainder that divides a loop evenly ends here. */
const MAX_REMAINDER = 2 ** 20;

/** Stands for the value of the divided loop's index, in which alone the threads differ. No size has this name. */
const DIVIDED = size(' divided');

/**
 * Throws an `UnevenThreadsError` unless, for some multiples of the sizes, all threads make their accesses
 * in step. `narrow` may choose fewer multiples among those.
 */
export function interleaved(
  source: Program,
  options: ThreadOptions,
  narrow = (multiples: SizeMultiples): SizeMultiples => multiples,
): Interleaving {
  const { threads = 1 } = options;
  const multiples = narrow(multiplesFor(parallelLoops(source, options).divisions, threads));
  const program = inQuotients(source, multiples);
  const { divisions, notes } = parallelLoops(program, options);
  const copied = new Set([...divisions.values()].flatMap(({ privateArrays }) => privateArrays));
  const others = new Set<Statement>();

  const sequential = (body: readonly Statement[], enclosing: Enclosing): Statement[] =>
    body.flatMap((own): Statement[] => {
      if (own.kind === 'access') return [copied.has(own.array) ? inCopy(own, constant(0)) : own];
      if (own.kind === 'branch') {
        const ifTrue = sequential(own.ifTrue, [...enclosing, own.condition]);
        return [{ ...own, ifTrue, ifFalse: sequential(own.ifFalse, [...enclosing, not(own.condition)]) }];
      }
      const division = divisions.get(own);
      if (division) return new InStep(division, threads, copied, others).nest(enclosing);
      return [{ ...own, body: sequential(own.body, [...enclosing, own]) }];
    });

  // An extent that is left open keeps the copies of a short array from folding into one line.
  const arrays = program.arrays.map((array, position) =>
    copied.has(position)
      ? { ...array, extents: [constant(threads), undefined, ...array.extents.slice(1)] }
      : array,
  );
  const body = sequential(program.body, []);
  return { threads, program: { ...program, arrays, body }, multiples, others, copied, notes };
}

/** The loops and conditions round a statement of the source, outermost first. */
type Enclosing = readonly (Loop | Condition)[];

/** The access to one thread's copy of its array. */
function inCopy(access: Access, thread: Expression): Access {
  return {
    ...access,
    subscripts: [thread, ...(access.subscripts.length > 0 ? access.subscripts : [constant(0)])],
  };
}

/**
 * Of loops that are collapsed, the one that need be divided. If it divides evenly, contiguous runs of
 * the collapsed range are runs of the outermost, and chunks of it are chunks of the innermost.
 */
function dividedLoop({ loops, chunk }: Division): Loop {
  return loops[chunk ? loops.length - 1 : 0];
}

/** The iterations that the threads take between them in one round. */
function roundOf(division: Division, threads: number): number {
  const { chunk = constant(1) } = division;
  if (isConstant(chunk) && chunk.constant >= 1) return threads * chunk.constant;
  throw new UnevenThreadsError(
    `the chunk of loop ${dividedLoop(division).name} is not a constant; --chunk gives one`,
    division.loops[0],
  );
}

/** How far a loop's index goes, in its own direction. A constant is rounded up to whole steps. */
function lengthOf({ from, to, step }: Loop): Expression {
  const length = scale(subtract(to, from), Math.sign(step));
  return isConstant(length)
    ? constant(Math.max(0, Math.ceil(length.constant / Math.abs(step))) * Math.abs(step))
    : length;
}

/** Multiples of the sizes at which every divided loop has a whole number of rounds. */
function multiplesFor(divisions: ReadonlyMap<Loop, Division>, threads: number): Map<string, Multiples> {
  const multiples = new Map<string, Multiples>();
  for (const division of divisions.values()) {
    const loop = dividedLoop(division);
    const [length, round] = [lengthOf(loop), roundOf(division, threads)];
    const modulus = round * Math.abs(loop.step);
    const factors = factorsOf(length);
    if (factors.some(({ kind }) => kind !== 'size' && kind !== 'floor')) {
      const cause = factors.some(({ kind }) => kind === 'index')
        ? 'changes with an outer loop'
        : 'is a minimum, a maximum or a choice';
      throw new UnevenThreadsError(
        `the length of loop ${loop.name} ${cause}, so it does not always divide evenly`,
        loop,
      );
    }
    // Each size gets a period after which the length has the same remainder again.
    const divisors = factors.reduce((product, own) => product * (own.kind === 'floor' ? own.divisor : 1), 1);
    const earlier = new Map(multiples);
    const names = leavesOf(length).flatMap((leaf) => (leaf.kind === 'size' ? leaf.name : []));
    for (const name of names) {
      const { period = 1, remainder = 0 } = earlier.get(name) ?? {};
      const coefficient = length.terms.find(
        ({ factor }) => factor.kind === 'size' && factor.name === name,
      )?.coefficient;
      const own = divisors > 1 ? modulus * divisors : modulus / gcd(modulus, Math.abs(coefficient ?? 1));
      multiples.set(name, { period: lcm(period, own), remainder });
    }
    const divides = (): boolean =>
      evaluate(length, new Map([...multiples].map(([name, own]) => [name, own.remainder])), []) % modulus ===
      0;
    // One size's remainder then moves, by steps that the earlier loops do not notice, until this one divides.
    const isMended = (name: string): boolean => {
      const start = multiples.get(name) as Multiples;
      for (
        let remainder = start.remainder;
        remainder < Math.min(start.period, MAX_REMAINDER);
        remainder += earlier.get(name)?.period ?? 1
      ) {
        multiples.set(name, { ...start, remainder });
        if (divides()) return true;
      }
      multiples.set(name, start);
      return false;
    };
    if (divides() || names.some(isMended)) continue;
    const share = `${threads} threads${round > threads ? ` in chunks of ${round / threads}` : ''}`;
    throw new UnevenThreadsError(
      names.length === 0
        ? `the ${length.constant / Math.abs(loop.step)} iterations of loop ${loop.name} do not divide evenly among ${share}`
        : `no value of ${names.join(', ')} divides loop ${loop.name} evenly among ${share}${earlier.size > 0 ? ', and the parallel loops before it too' : ''}`,
      loop,
    );
  }
  return new Map([...multiples].filter(([, { period }]) => period > 1));
}

/** Where a statement of the source stands, and where its image does. */
interface Scope {
  readonly enclosing: Enclosing;
  /** Each of the source's indices, in terms of the image's and of `DIVIDED`. */
  readonly indices: readonly Expression[];
  /** How many loops are round the image. */
  readonly depth: number;
  /** Inside the divided loop, `DIVIDED` is `first` for thread 0, and `stride` more for each further thread. */
  readonly divided?: { readonly first: Expression; readonly stride: Expression };
}

const differsByThread = (tree: Expression | Condition): boolean =>
  leavesOf(tree).some((leaf) => leaf === DIVIDED.terms[0].factor);
const inImage =
  ({ indices }: Scope): Replacement =>
  (leaf) =>
    leaf.kind === 'index' ? indices[leaf.depth] : undefined;

/** The image of one parallel loop, which all threads run in step. */
class InStep {
  constructor(
    private readonly division: Division,
    private readonly threads: number,
    private readonly copied: ReadonlySet<number>,
    private readonly others: Set<Statement>,
  ) {}

  nest(enclosing: Enclosing): Statement[] {
    const indices = enclosing.filter(({ kind }) => kind === 'loop').map((_, depth) => index(depth));
    return this.body([this.division.loops[0]], { enclosing, indices, depth: indices.length });
  }

  private body(statements: readonly Statement[], scope: Scope): Statement[] {
    return statements.flatMap((own) => {
      if (own.kind === 'access') return this.turns(own, scope);
      if (accessesOf([own]).length === 0) return [];
      if (own.kind === 'branch') return this.branch(own, scope);
      return own === dividedLoop(this.division) ? this.rounds(own, scope) : this.loop(own, scope);
    });
  }

  /** The divided loop: one iteration for each round, and inside it one for each place in a chunk. */
  private rounds(loop: Loop, scope: Scope): Loop {
    const { step } = loop;
    const round = roundOf(this.division, this.threads);
    const chunk = round / this.threads;
    const rounds = floorDivide(lengthOf(loop), round * Math.abs(step));
    const isDealt = this.division.chunk !== undefined;
    const iteration = add(
      scale(index(scope.depth), isDealt ? round : 1),
      chunk > 1 ? index(scope.depth + 1) : constant(0),
    );
    const body = this.body(loop.body, {
      enclosing: [...scope.enclosing, loop],
      indices: [...scope.indices, DIVIDED],
      depth: scope.depth + (chunk > 1 ? 2 : 1),
      divided: {
        first: add(substitute(loop.from, inImage(scope)), scale(iteration, step)),
        stride: scale(isDealt ? constant(chunk) : rounds, step),
      },
    });
    return counting(loop, rounds, chunk > 1 ? [counting(loop, constant(chunk), body)] : body);
  }

  /** Any other loop. If it starts at another place in each thread, as a tile does, its image counts from there. */
  private loop(loop: Loop, scope: Scope): Loop {
    const [from, to] = [loop.from, loop.to].map((end) =>
      substitute(decided(end, scope.enclosing), inImage(scope)),
    );
    const origin = differsByThread(from) ? from : constant(0);
    const [start, end] = [subtract(from, origin), subtract(to, origin)];
    if (differsByThread(end)) {
      const divided = dividedLoop(this.division).name;
      throw new UnevenThreadsError(
        `the length of loop ${loop.name} depends on ${divided}, and so differs between threads`,
        loop,
      );
    }
    const body = this.body(loop.body, {
      ...scope,
      enclosing: [...scope.enclosing, loop],
      indices: [...scope.indices, add(origin, index(scope.depth))],
      depth: scope.depth + 1,
    });
    return { ...counting(loop, end, body), from: start, step: loop.step };
  }

  private branch(branch: Branch, scope: Scope): Statement[] {
    const arm = (body: readonly Statement[], condition: Condition): Statement[] =>
      this.body(body, { ...scope, enclosing: [...scope.enclosing, condition] });
    const [yes, no] = [branch.condition, not(branch.condition)];
    const condition = substituteIn(yes, inImage(scope));
    if (!differsByThread(condition))
      return [{ ...branch, condition, ifTrue: arm(branch.ifTrue, yes), ifFalse: arm(branch.ifFalse, no) }];
    if (holdsThroughout(scope.enclosing, yes)) return arm(branch.ifTrue, yes);
    if (holdsThroughout(scope.enclosing, no)) return arm(branch.ifFalse, no);
    const divided = dividedLoop(this.division).name;
    throw new UnevenThreadsError(
      `this condition depends on ${divided}, and so differs between threads`,
      branch,
    );
  }

  /** One access by each thread: a loop over them where that is affine, and else a copy for each. */
  private turns(access: Access, scope: Scope): Statement[] {
    const { first, stride } = scope.divided as NonNullable<Scope['divided']>;
    const subscripts = access.subscripts.map((own) => substitute(own, inImage(scope)));
    const by = (thread: Expression, offset: Expression): Access => {
      const replace: Replacement = (leaf) =>
        leaf === DIVIDED.terms[0].factor ? add(first, offset) : undefined;
      const own = madeBy(
        { ...access, subscripts: subscripts.map((subscript) => substitute(subscript, replace)) },
        thread,
      );
      if (!this.copied.has(access.array)) return own;
      return inCopy(own, this.division.privateArrays.includes(access.array) ? thread : constant(0));
    };
    if (isConstant(stride) || !subscripts.some(differsByThread)) {
      const thread = index(scope.depth);
      const turn = by(thread, scale(thread, stride.constant));
      const all = counting({ name: 'thread', span: access.span }, constant(this.threads), [turn]);
      this.others.add(all);
      return [all];
    }
    const copies = Array.from({ length: this.threads }, (_, thread) =>
      by(constant(thread), scale(stride, thread)),
    );
    for (const copy of copies.slice(1)) this.others.add(copy);
    return copies;
  }
}

function counting(
  { name, span }: Pick<Loop, 'name' | 'span'>,
  to: Expression,
  body: readonly Statement[],
): Loop {
  return { kind: 'loop', name, from: constant(0), to, step: 1, body, span };
}

/** The expression with each minimum or maximum replaced by its operand that always wins, as when every tile is whole. */
function decided(expression: Expression, enclosing: Enclosing): Expression {
  return expression.terms.reduce((sum, term) => {
    const { coefficient, factor } = term;
    const winner =
      (factor.kind === 'min' || factor.kind === 'max') &&
      factor.operands.find((own) =>
        holdsThroughout(
          enclosing,
          and(factor.operands.map((other) => compare(own, factor.kind === 'min' ? '<=' : '>=', other))),
        ),
      );
    return add(sum, winner ? scale(winner, coefficient) : { constant: 0, terms: [term] });
  }, constant(expression.constant));
}
