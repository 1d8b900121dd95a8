/** Closed forms for the variables that a loop carries: their values in terms of its index. */
import {
  add,
  type Condition,
  compare,
  constant,
  type Expression,
  floorDivide,
  index,
  modulo,
  scale,
  subtract,
} from '../../../program/expression.js';
import type { Facts } from '../../flat/facts.js';
import {
  affine,
  exactlyDivided,
  indicesIn,
  lift,
  minus,
  type Offset,
  sizesIn,
  substituteIndices,
} from '../../flat/offset.js';
import { type Context, FIRST_PLACEHOLDER } from '../context.js';
import { choose } from '../expressions/choices.js';
import { hasCases, multiply, simplified } from '../expressions/products.js';
import { atIndex, offsetsIn, sameValue } from '../memory/pointers.js';
import { convert } from '../memory/variables.js';
import type { Node } from '../text/syntax.js';
import { type SourceVariable, unknown, type Value } from '../values.js';
import type { IndexRange } from './bounds.js';
import {
  type Carried,
  changesOf,
  probe,
  shifted,
  type VariableChange,
  type VariableValues,
} from './carried.js';
import { sumBefore } from './series.js';

/** The most iterations after which swapped or rotated variables must have their first values again. */
const PERIOD_LIMIT = 6;

/** How far a loop has come: its index has `moved` from the start, at `step` for each iteration. */
export interface LoopProgress {
  readonly moved: Offset;
  readonly step: number;
}

/** A loop whose variables are being solved. */
export interface Course {
  readonly carried: Carried;
  /** The depth of its index, and the range of that. A loop over a product has several indices, and no range. */
  readonly depth: number;
  readonly range: IndexRange | undefined;
  /** What holds inside it. */
  readonly facts: Facts;
  readonly during: LoopProgress;
  /** Runs one iteration. */
  pass(): void;
}

/** A variable's value at the start of an iteration, and after the loop. */
export interface ClosedForm {
  readonly during: Value;
  after(end: LoopProgress): Value;
}

function tripsOf({ moved, step }: LoopProgress): Offset | undefined {
  const plain = affine(moved);
  return (
    exactlyDivided(moved, step) ?? (plain && lift(floorDivide(scale(plain, Math.sign(step)), Math.abs(step))))
  );
}

/** The value of a variable that gains `delta` in each iteration. */
export function advanced(
  context: Context,
  start: Value,
  delta: Offset,
  progress: LoopProgress,
  node: Node,
): Value {
  const rate = exactlyDivided(delta, progress.step);
  const [a, b] = rate ? [progress.moved, rate] : [tripsOf(progress), delta];
  const amount = a && multiply(context, a, b);
  if (amount) return shifted(context, start, amount, node);
  const blamed = [...sizesIn(delta), ...(a && hasCases(a) ? sizesIn(a) : [])];
  return {
    ...unknown('it grows by a product of variables', undefined, blamed),
    pointer: start.kind === 'pointer',
  };
}

/** Whether a polynomial changes from one iteration of the loop at this depth to the next. */
export function varies(offset: Offset, depth: number): boolean {
  return indicesIn(offset).some((own) => own >= depth && own < FIRST_PLACEHOLDER);
}

/** The index in the last iteration, and the condition that there was one. */
function lastOf(
  context: Context,
  { from, step }: IndexRange,
  end: LoopProgress,
): { last: Expression; ran: Condition } | undefined {
  const moved = affine(end.moved);
  if (!moved) return undefined;
  const ran = compare(scale(moved, Math.sign(step)), '>', constant(0));
  return {
    last: add(add(from, moved), constant(-step)),
    ran: context.facts.prove(ran) ? compare(moved, '==', moved) : ran,
  };
}

/** `k += 2`; also `if (i != j) k++`, and `p += height` where only the last tile's height differs. */
function stepped(context: Context, course: Course, start: Value, delta: Offset): ClosedForm | undefined {
  const { depth, range, facts, carried } = course;
  const { node } = carried;
  const during = (step: Offset): Value =>
    context.using({ facts }, () => advanced(context, start, step, course.during, node));
  if (!varies(delta, depth))
    return { during: during(delta), after: (end) => advanced(context, start, delta, end, node) };
  if (!range) return undefined;
  const hasNext = compare(add(index(depth), constant(range.step)), range.step > 0 ? '<' : '>', range.to);
  const steady = simplified(context, delta, facts.and(hasNext));
  if (!varies(steady, depth)) {
    const after = (end: LoopProgress): Value => {
      const ending = lastOf(context, range, end);
      if (!ending) return unknown('it depends on a product');
      const extra = minus(
        substituteIndices(delta, (own) => (own === depth ? ending.last : undefined)),
        steady,
      );
      return choose(
        context,
        ending.ran,
        shifted(context, advanced(context, start, steady, end, node), extra, node),
        start,
        node,
      );
    };
    return { during: during(steady), after };
  }
  const sumTo = (moved: Offset): Value | undefined => {
    const distance = affine(moved);
    const sum = distance && sumBefore(context, delta, depth, range, add(range.from, distance));
    return sum && shifted(context, start, sum, node);
  };
  const value = context.using({ facts }, () => sumTo(course.during.moved));
  return value && { during: value, after: (end) => sumTo(end.moved) ?? unknown('it depends on a product') };
}

/** `previous = i`: what an iteration leaves does not depend on what it found. */
function trailing(
  context: Context,
  { depth, range, carried }: Course,
  start: Value,
  next: Value,
): ClosedForm | undefined {
  if (!range || next.kind === 'unknown') return undefined;
  const isFirst = compare(index(depth), range.step > 0 ? '<=' : '>=', range.from);
  const earlier = atIndex(next, depth, subtract(index(depth), constant(range.step)));
  const continues = sameValue(atIndex(earlier, depth, range.from), start);
  return {
    during: continues ? earlier : choose(context, isFirst, start, earlier, carried.node),
    after(end) {
      const ending = lastOf(context, range, end);
      return ending
        ? choose(context, ending.ran, atIndex(next, depth, ending.last), start, carried.node)
        : unknown('it depends on a product');
    },
  };
}

/** Swapped or rotated buffers, and flags that turn over: the values that some variables take in turn. */
function phasesOf(
  context: Context,
  course: Course,
  starts: VariableValues,
  known: VariableValues,
): VariableValues[] {
  const phases = [starts];
  while (starts.size > 0 && phases.length <= PERIOD_LIMIT) {
    const next = probe(context, new Map([...known, ...phases[phases.length - 1]]), course.pass);
    const isLost = (value: Value | undefined): boolean =>
      !value || value.kind === 'unknown' || offsetsIn(value).some((offset) => varies(offset, course.depth));
    const kept = [...starts].filter(([variable]) => !isLost(next.get(variable)));
    // The others may have depended on a variable that is lost, so the search starts again without it.
    if (kept.length < starts.size) return phasesOf(context, course, new Map(kept), known);
    if (kept.every(([variable, start]) => sameValue(start, next.get(variable) as Value))) return phases;
    phases.push(new Map(kept.map(([variable]) => [variable, next.get(variable) as Value])));
  }
  return [];
}

function periodic(context: Context, course: Course, values: readonly Value[]): ClosedForm {
  const at = (progress: LoopProgress): Value => {
    const trips = tripsOf(progress);
    const count = trips && affine(trips);
    if (!count) return unknown('it takes turns in a loop over a product', undefined, sizesIn(progress.moved));
    const phase = modulo(count, values.length);
    return values.reduceRight((rest, own, k) =>
      choose(context, compare(phase, '<=', constant(k)), own, rest, course.carried.node),
    );
  };
  return { during: at(course.during), after: at };
}

/** A trial pass takes no account of overflow, which a variable of one byte soon meets. */
function narrowed(
  context: Context,
  { facts, carried }: Course,
  { type }: SourceVariable,
  form: ClosedForm,
): ClosedForm {
  if (type.kind !== 'integer' || type.bits >= 16) return form;
  const narrow = (value: Value): Value => convert(context, value, type, carried.node);
  return {
    during: context.using({ facts }, () => narrow(form.during)),
    after: (end) => narrow(form.after(end)),
  };
}

/** A form for each of these variables. One that has none is given the reason. */
export function closedForms(
  context: Context,
  course: Course,
  starts: VariableValues,
): Map<SourceVariable, ClosedForm> {
  const { carried, facts } = course;
  const forms = new Map<SourceVariable, ClosedForm>();
  const open = new Map(starts);
  const known = (): VariableValues => new Map([...forms].map(([variable, { during }]) => [variable, during]));
  let changes: ReadonlyMap<SourceVariable, VariableChange>;
  // A variable may depend on others, as in `older = old; old = i;`, and is then tried again once those are solved.
  do {
    changes = context.using({ facts }, () => changesOf(context, open, known(), carried.node, course.pass));
    for (const [variable, { delta, next, sources }] of changes) {
      const start = starts.get(variable) as Value;
      const form = delta
        ? stepped(context, course, start, delta)
        : sources.length === 0
          ? trailing(context, course, start, next)
          : undefined;
      if (form && open.delete(variable)) forms.set(variable, narrowed(context, course, variable, form));
    }
  } while (
    [...open.keys()].some((variable) => changes.get(variable)?.sources.some((source) => !open.has(source)))
  );

  // A temporary of a swap is written before it is read, and so takes no part in the period.
  const passedOn = new Set([...changes.values()].flatMap(({ sources }) => sources));
  const turning = [...open].filter(
    ([variable, start]) =>
      start.kind !== 'unknown' && (passedOn.has(variable) || changes.get(variable)?.next.kind === 'unknown'),
  );
  const phases = context.using({ facts }, () => phasesOf(context, course, new Map(turning), known()));
  for (const [variable] of open) {
    const lost = carried.unknownValue(variable, changes.get(variable)?.next);
    const values = phases.flatMap((phase) => phase.get(variable) ?? []);
    forms.set(
      variable,
      values.length > 0 ? periodic(context, course, values) : { during: lost, after: () => lost },
    );
  }
  return forms;
}
