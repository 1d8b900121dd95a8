/**
 * The outline of MLIR. Each op that touches memory, or uses a value that comes from there, is a statement,
 * and its results are scalars that are private to the loop around it. Other ops only compute from indices
 * and constants, and could be repeated anywhere. The ops are matched with the program by their places.
 */
import {
  NEST_LIMIT,
  type NestLoop,
  type NestPart,
  type NestStatement,
  type Outline,
  type OutlinedNest,
  type PinnedLoop,
  type Scalar,
  statementsOf,
} from '../../program/outline.js';
import { type Access, accessesOf, type Loop, type Program, type Statement } from '../../program/program.js';
import { positionOf, type Span } from '../../program/source.js';
import { accessPaths, loopDepthOf } from '../../program/traversal.js';
import { findKernel } from './kernel.js';
import { someToken } from './lexer.js';
import type { Block, MeaningOf, Operation } from './operation.js';

/** Ops that the reader does not follow, but that only compute their results from their operands. */
const PURE = /^(?:arith|math|complex|index|ub|vector)\.(?!print)|^llvm\.mlir\.|^builtin\.unrealized/;

/** `name` selects the function that the program was read from. */
export function outlineMlir(program: Program, name: string | undefined): Outline {
  const paths = new Map(accessPaths(program.body).map(({ access, within }) => [access, within]));
  const nests: OutlinedNest[] = [];
  const pinned: PinnedLoop[] = [];
  const search = (operation: Operation, depth: number, nearby: readonly Access[]): void => {
    if (operationsIn(operation).length === 0) return;
    const accesses = nearby.filter(({ span }) => holds(operation, span));
    const path = paths.get(accesses[0]) ?? [];
    const loop = path.filter((outer) => outer.kind === 'loop')[depth];
    const { meaning } = operation;
    if (meaning.kind === 'loop' && loop?.span.start === operation.span.start) {
      const length = accesses.length > NEST_LIMIT ? `it has more than ${NEST_LIMIT} references` : undefined;
      const reason = length ?? obstacleTo(meaning) ?? hazardIn(operation, accesses);
      const locked: PinnedLoop[] = [];
      const root = reason ? undefined : loopOf(operation, loop, depth, new Map(), locked);
      if (reason) pinned.push({ loop, reason });
      if (root && statementsOf(root).every(({ body }) => loopDepthOf(body) < 2)) {
        const enclosing = path.slice(0, path.indexOf(loop));
        pinned.push(...locked);
        nests.push({
          root,
          enclosing,
          terms: new Map(),
          parallel: false,
          text: 'cachepoly does not edit MLIR',
        });
        return;
      }
    }
    for (const inner of operationsIn(operation))
      search(inner, depth + (meaning.kind === 'loop' ? meaning.ranges.length : 0), accesses);
  };
  const { operations } = findKernel(program.source, name).kernel.body();
  const all = [...paths.keys()];
  for (const operation of operations) search(operation, 0, all);
  for (const loop of program.body) {
    if (loop.kind === 'loop' && !operations.some((operation) => holds(operation, loop.span)))
      pinned.push({ loop, reason: 'it is in a function that the kernel calls; choose that with --function' });
  }
  return { program, nests, pinned, constants: program.fixedSizes ?? {} };
}

function holds({ span }: Operation, inner: Span): boolean {
  return span.start <= inner.start && inner.start < span.end;
}

function operationsIn({ meaning }: Operation): Operation[] {
  const blocks: (Block | undefined)[] =
    meaning.kind === 'if' ? [meaning.ifTrue, meaning.ifFalse] : 'body' in meaning ? [meaning.body] : [];
  return blocks.flatMap((block) => block?.operations ?? []);
}

/** Why a loop op cannot be moved itself, if there is a reason. */
function obstacleTo(meaning: MeaningOf<'loop'>): string | undefined {
  if (meaning.carried.length > 0) return 'it passes values from one iteration to the next in iter_args';
  return meaning.parallel || meaning.ranges.length > 1 ? 'it is a parallel loop' : undefined;
}

/** Why no loop round an op can be moved, if there is a reason. */
function hazardIn(operation: Operation, accesses: readonly Access[]): string | undefined {
  const { name, meaning, span } = operation;
  const place = (): string => `${name} on line ${positionOf(span).line}`;
  const isKnown = /^(call|assert|unknown)$/.test(meaning.kind) ? PURE.test(name) : !name.startsWith('omp.');
  if (!isKnown) return `the effects of ${place()} are not followed`;
  if (
    /^(access|transfer|copy|softmax)$/.test(meaning.kind) &&
    !accesses.some((own) => holds(operation, own.span))
  )
    return `${place()} is left out of the analysis`;
  return operationsIn(operation)
    .map((inner) => hazardIn(inner, accesses))
    .find(Boolean);
}

/**
 * `outer` has the values that statements of the loops further out define, by name. Inner loops that must stay
 * within a statement are added to `locked`.
 */
function loopOf(
  operation: Operation,
  loop: Loop,
  depth: number,
  outer: ReadonlyMap<string, Scalar>,
  locked: PinnedLoop[],
): NestLoop {
  const values = new Map(outer);
  const nameOf = (value: string): string => value.replace(/[#:].*/, '');
  const partOf = (inner: Operation, body: readonly Statement[]): NestPart[] => {
    const [only] = body;
    if (body.length === 1 && only.kind === 'loop' && inner.meaning.kind === 'loop') {
      const reason = obstacleTo(inner.meaning);
      if (!reason) return [loopOf(inner, only, depth + 1, values, locked)];
      locked.push({ loop: only, reason });
    }
    const scalars: NestStatement['scalars'][number][] = [];
    someToken(inner.tokens, ({ kind, text }) => {
      const scalar = kind === 'value' && values.get(nameOf(text));
      if (scalar) scalars.push({ scalar, write: false });
      return false;
    });
    if (body.length + scalars.length === 0 && inner.meaning.kind !== 'allocate') return [];
    const statement: NestStatement = { kind: 'statement', body, scalars, span: inner.span };
    for (const name of new Set(inner.results.map(nameOf))) {
      const scalar = { name, owner: statement };
      values.set(name, scalar);
      scalars.push({ scalar, write: true });
    }
    return [statement];
  };
  const body = operationsIn(operation).flatMap((inner) =>
    partOf(
      inner,
      loop.body.filter((statement) => holds(inner, accessesOf([statement])[0].span)),
    ),
  );
  return {
    kind: 'loop',
    loop,
    depth,
    from: loop.from,
    to: loop.to,
    unsigned: false,
    strided: loop.step > 1,
    body,
  };
}
