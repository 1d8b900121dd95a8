/** Which loops threads divide, and how their iterations are dealt. */
import { InputError } from '../program/diagnostics.js';
import { add, constant, type Expression, scale } from '../program/expression.js';
import { type Access, accessesOf, type Loop, type Program, type Statement } from '../program/program.js';

export const MAX_THREADS = 1024;

/** How parallel loops are run. Without `threads` they run on one, like any other loop. */
export interface ThreadOptions {
  readonly threads?: number;
  /** Deals this many iterations at a time, whatever the source says. */
  readonly chunk?: number;
  /** The index of the loops to divide, in place of those that the source marks. */
  readonly parallel?: string;
}

/** How one parallel loop is divided. */
export interface Division {
  /** The loop and those collapsed with it, outermost first. Their iterations are numbered as one range. */
  readonly loops: readonly Loop[];
  /** Iterations dealt to each thread in turn. Without it each has one contiguous run: see `runOf`. */
  readonly chunk?: Expression;
  /** The arrays of which each thread has a copy. */
  readonly privateArrays: readonly number[];
}

/**
 * The iterations `[first, end)` of one thread under a static schedule without chunks, as GCC's runtime
 * deals them: the first `iterations mod threads` have one more. 10 among 4 threads give 3, 3, 2 and 2.
 */
export function runOf(thread: number, threads: number, iterations: number): [first: number, end: number] {
  const extra = iterations % threads;
  const each = (iterations - extra) / threads;
  const start = (own: number): number => own * each + Math.min(own, extra);
  return [start(thread), start(thread + 1)];
}

/** The thread that runs one of so many iterations, counting from 0. */
export function ownerOf(iteration: number, threads: number, iterations: number, chunk?: number): number {
  if (chunk !== undefined) return Math.floor(iteration / chunk) % threads;
  const extra = iterations % threads;
  const each = (iterations - extra) / threads;
  return iteration < extra * (each + 1)
    ? Math.floor(iteration / (each + 1))
    : Math.floor((iteration - extra) / each);
}

/** The access as this thread makes it. */
export function madeBy(access: Access, thread: Expression): Access {
  const { perThread, subscripts } = access;
  if (!perThread) return access;
  return {
    ...access,
    subscripts: subscripts.map((own, at) => add(own, scale(thread, perThread[at] ?? 0))),
    perThread: undefined,
  };
}

/** The outermost parallel loops with their divisions, and what the user should know of them. */
export function parallelLoops(
  program: Program,
  { threads = 1, chunk, parallel }: ThreadOptions,
): { divisions: Map<Loop, Division>; notes: string[] } {
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw new InputError(`${threads} threads cannot be modelled`, `give from 1 to ${MAX_THREADS}`);
  }
  if (chunk !== undefined) checkChunk(chunk);
  const divisions = new Map<Loop, Division>();
  const notes = new Set<string>();
  const names = new Set<string>();
  const visit = (s: Statement): void => {
    if (s.kind === 'access' || accessesOf([s]).length === 0) return;
    if (s.kind === 'loop') names.add(s.name);
    if (s.kind === 'loop' && (parallel === undefined ? s.parallel : s.name === parallel)) {
      const { kind, chunk: written, collapse = 1 } = s.parallel ?? {};
      const dealt = chunk === undefined ? (written ?? (kind ? constant(1) : undefined)) : constant(chunk);
      if (kind)
        notes.add(`the ${kind} schedule of loop ${s.name} is modelled as static chunks, dealt in turn`);
      const loops = collapsed(s, parallel === undefined ? collapse : 1);
      const privateArrays = [...new Set(loops.flatMap((loop) => loop.privateArrays ?? []))];
      divisions.set(s, { loops, chunk: dealt, privateArrays });
    } else {
      for (const inner of s.kind === 'loop' ? s.body : [...s.ifTrue, ...s.ifFalse]) visit(inner);
    }
  };
  program.body.forEach(visit);
  const choices = [...names].slice(0, 12).join(', ');
  if (divisions.size === 0 && parallel !== undefined) {
    throw new InputError(
      `the kernel has no loop '${parallel}'`,
      choices ? `give --parallel one of ${choices}` : 'leave out --parallel',
    );
  }
  if (divisions.size === 0) {
    const advice = choices && `; --parallel names one to divide (${choices})`;
    notes.add(`no loop is marked as parallel, so thread 0 runs everything${advice}`);
  }
  return { divisions, notes: [...notes] };
}

export function checkChunk(chunk: number): void {
  if (Number.isSafeInteger(chunk) && chunk >= 1) return;
  throw new InputError(`a chunk cannot have ${chunk} iterations`, 'give --chunk a whole number of 1 or more');
}

function collapsed(loop: Loop, count: number): Loop[] {
  if (count <= 1) return [loop];
  const [inner, ...others] = loop.body;
  if (inner?.kind === 'loop' && others.length === 0) return [loop, ...collapsed(inner, count - 1)];
  throw new InputError(
    `the loops that are collapsed with ${loop.name} are not perfectly nested`,
    `divide that loop alone, with --parallel ${loop.name}`,
    loop.span,
  );
}
