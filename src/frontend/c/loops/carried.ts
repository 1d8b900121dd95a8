/**
 * The variables that a loop carries from one iteration to the next, and how they change.
 *
 * That is found by a trial pass. Each variable starts as a placeholder, which is the index of no
 * loop; after `*p++ = 0; p += 3;` the pointer is then the placeholder plus 4.
 */
import { index } from '../../../program/expression.js';
import { indicesIn, lift, minus, type Offset, plus } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { ALWAYS, asNumeric, truth } from '../expressions/arithmetic.js';
import { casesOf } from '../expressions/choices.js';
import { operate } from '../expressions/operators.js';
import type { CarriedIds } from '../lessons.js';
import { variableValue } from '../memory/accesses.js';
import { distance, offsetsIn, sameValue } from '../memory/pointers.js';
import { carriedValue, lateVariable, mayBeInteger } from '../memory/variables.js';
import { readArm } from '../statements/branches.js';
import type { Node } from '../text/syntax.js';
import {
  because,
  elementOf,
  INT,
  LONG,
  type Numeric,
  numeric,
  type Pointer,
  pointerTo,
  type SourceVariable,
  type Unknown,
  type Value,
} from '../values.js';

export type VariableValues = ReadonlyMap<SourceVariable, Value>;

export class Carried {
  /** The value of each when the loop starts. */
  readonly starts = new Map<SourceVariable, Value>();
  private readonly ids: CarriedIds;

  constructor(
    private readonly context: Context,
    readonly node: Node,
  ) {
    const key = `${context.frame.path}/${node.first}-${node.last}`;
    this.ids = context.lessons.carried.get(key) ?? new Map();
    context.lessons.carried.set(key, this.ids);
    this.gather();
  }

  /** Takes in the variables that have been found to be carried, and tells whether any is new. */
  gather(): boolean {
    const { context, starts } = this;
    const known = starts.size;
    for (const [id, late] of this.ids) {
      const variable = late ? lateVariable(context, late) : context.variables.get(id);
      if (!variable || starts.has(variable)) continue;
      starts.set(variable, variableValue(context, variable));
      context.set(variable, this.unknownValue(variable));
    }
    return starts.size > known;
  }

  /**
   * The value of a variable that has no closed form. Looking for one is costly, so it waits until
   * a value is needed: first for fixed steps, then for other forms. `next` is its value after a trial pass.
   */
  unknownValue(variable: SourceVariable, next?: Value): Unknown {
    const { lessons } = this.context;
    const own = carriedValue(variable);
    const reason = [this.starts.get(variable), next].find(
      (value) =>
        value?.kind === 'unknown' && (value.cure || value.test || value.data || value.blamed?.length),
    ) as Unknown | undefined;
    const cure = (): boolean =>
      lessons.learn(lessons.stepping, this.node) ||
      lessons.learn(lessons.solving, this.node) ||
      !!reason?.cure?.();
    if (!reason) return { ...own, cure };
    const cause = reason.cause.startsWith(`${variable.name} `)
      ? reason.cause
      : `${own.cause}, since ${reason.cause}`;
    return because(reason, { cause, cure, external: false, type: variable.type, array: undefined });
  }

  /** Runs `step` as the body of the loop, which takes up `levels` loops of the output. */
  inside<T>(levels: number, step: () => T): T {
    const { context, node } = this;
    const loops = [...context.loops, ...Array.from({ length: levels }, () => this.ids)];
    return context.using({ loops, breakTarget: node }, step);
  }

  /** Ends the loop. A choice between pointers that is declared in it means nothing after it. */
  leave(): void {
    const { lessons, variables, loops } = this.context;
    for (const id of lessons.chosen) {
      const variable = variables.get(id);
      if (variable && variable.depth > loops.length && casesOf(variable.value))
        variable.value = carriedValue(variable);
    }
  }
}

/** The values that a pass leaves in the variables that it assigns, if it starts with these. It makes no accesses. */
export function probe(context: Context, values: VariableValues, pass: () => void): VariableValues {
  const run = (): void => {
    for (const [variable, value] of values) context.set(variable, value);
    pass();
  };
  return context.using({ probing: true, notes: new Set(), seen: new Set() }, () =>
    readArm(context, truth(ALWAYS), run),
  ).assigned;
}

/** A vector moves on by growing, as under `push_back`; any other pointer, by its address. */
function lengthOf(value: Value): Offset | undefined {
  return value.kind === 'pointer' && value.container?.kind === 'vector'
    ? value.container.shape[0]
    : undefined;
}

/** `start + amount`. */
export function shifted(context: Context, start: Value, amount: Offset, node: Node): Value {
  if (amount.length === 0) return start;
  if (start.kind === 'number' || start.kind === 'truth')
    return numeric(plus(asNumeric(start).value, amount), asNumeric(start).type);
  const length = lengthOf(start);
  if (length) return { ...(start as Pointer), container: { kind: 'vector', shape: [plus(length, amount)] } };
  return operate(context, start, '+', numeric(amount, LONG), node);
}

/** `b - a`, if that is an amount by which `a` can be shifted. */
export function difference(context: Context, a: Value, b: Value, node: Node): Offset | undefined {
  if (a.kind === 'number')
    return b.kind === 'number' && b.denominator === 1 ? minus(b.value, a.value) : undefined;
  const [from, to] = [elementOf(a), elementOf(b)];
  if (!from || !to) return undefined;
  const [before, after] = [lengthOf(a), lengthOf(b)];
  if (before) return after && sameValue(pointerTo(from), pointerTo(to)) ? minus(after, before) : undefined;
  return b.kind === 'pointer' && b.container && b.container.kind !== 'array'
    ? undefined
    : distance(context, to, from, from.type, node);
}

export function integerTypeOf({ type }: SourceVariable): Numeric['type'] {
  return type.kind === 'integer' ? type : INT;
}

/** What a trial pass did to one variable. */
export interface VariableChange {
  /** Its value after the pass, in terms of the placeholders. */
  readonly next: Value;
  /** What the pass added to it, if that depends on no placeholder. */
  readonly delta: Offset | undefined;
  /** The variables whose placeholders its value depends on. */
  readonly sources: readonly SourceVariable[];
  /** Whether it was multiplied or divided, rather than added to. */
  readonly isScaled: boolean;
}

/** How a pass changes each variable of `starts`, while those of `known` start with their values. */
export function changesOf(
  context: Context,
  starts: VariableValues,
  known: VariableValues,
  node: Node,
  pass: () => void,
): Map<SourceVariable, VariableChange> {
  const owners = new Map<number, SourceVariable>();
  const marks = new Map<SourceVariable, Value>();
  for (const [variable, start] of starts) {
    const placeholder = lift(index(context.nextPlaceholder));
    const isView =
      start.kind === 'pointer' && start.container && !lengthOf(start) && start.container.kind !== 'array';
    owners.set(context.nextPlaceholder++, variable);
    if (start.kind === 'pointer' && !isView) marks.set(variable, shifted(context, start, placeholder, node));
    else if (start.kind === 'pointer')
      marks.set(variable, {
        ...(shifted(context, start, placeholder, node) as Pointer),
        container: start.container,
      });
    else if (mayBeInteger(variable.type)) marks.set(variable, numeric(placeholder, integerTypeOf(variable)));
    // A pointer that cannot be moved on has no placeholder, and so no value that could be mistaken for a later one.
    if (marks.get(variable)?.kind === 'unknown') marks.delete(variable);
  }
  const after = probe(context, new Map([...known, ...marks]), pass);
  const sourcesOf = (offsets: readonly Offset[]): SourceVariable[] =>
    offsets.flatMap(indicesIn).flatMap((depth) => owners.get(depth) ?? []);
  return new Map(
    [...starts.keys()].map((variable) => {
      const [mark, next] = [marks.get(variable), after.get(variable) ?? variable.value];
      const added = mark && (sameValue(mark, next) ? [] : difference(context, mark, next, node));
      const delta = added && sourcesOf([added]).length === 0 ? added : undefined;
      const sources = sourcesOf(offsetsIn(next));
      const isScaled =
        !delta &&
        next.kind === 'number' &&
        sources.length > 0 &&
        sources.every((source) => source === variable);
      return [variable, { next, delta, sources, isScaled }];
    }),
  );
}
