/** Loads and stores, and the accesses that they add to the output. */
import { type Expression, same } from '../../../program/expression.js';
import type { Access, Statement } from '../../../program/program.js';
import { checkClassIsKnown } from '../../cpp/classes.js';
import { fingerprint, ZERO } from '../../flat/offset.js';
import type { Context } from '../context.js';
import type { Node } from '../text/syntax.js';
import { isAggregate } from '../types/types.js';
import {
  type Element,
  INERT,
  numeric,
  type Place,
  type SourceVariable,
  unknown,
  type Value,
} from '../values.js';
import { cureOfLoad, entryIn, sizeIn } from './contents.js';
import { copyOf, storeAggregate } from './objects.js';
import { elementAt } from './places.js';
import { firstOf, isLeftOut } from './pointers.js';
import { rowOf, storeRow } from './tables.js';
import { assignVariable } from './variables.js';

/** A text that is the same for two references to the same bytes. */
function keyOf({ storage, subscripts, within, type, otherwise }: Element): string {
  const rest = otherwise ? [JSON.stringify(otherwise.unless), keyOf(otherwise.element)] : [];
  const width = type.kind === 'real' ? type.bytes : '';
  return [storage.id, width, ...[...subscripts, within?.offset ?? ZERO].map(fingerprint), ...rest].join('|');
}

export function keyOfAccess(context: Context, access: Access): string {
  const element = context.references.get(access)?.element;
  return element ? keyOf(element) : '';
}

/** Whether two lists of statements make the same accesses. */
export function sameAccesses(context: Context, a: readonly Statement[], b: readonly Statement[]): boolean {
  const isSame = (x: Statement, y: Statement): boolean => {
    if (x.kind === 'access')
      return (
        y.kind === 'access' && x.write === y.write && keyOfAccess(context, x) === keyOfAccess(context, y)
      );
    if (x.kind === 'loop') {
      const bounds = (loop: typeof x): Expression[] => [loop.from, loop.to];
      return (
        y.kind === 'loop' &&
        x.step === y.step &&
        bounds(x).every((bound, at) => same(bound, bounds(y)[at])) &&
        sameAccesses(context, x.body, y.body)
      );
    }
    return (
      y.kind === 'branch' &&
      JSON.stringify(x.condition) === JSON.stringify(y.condition) &&
      sameAccesses(context, x.ifTrue, y.ifTrue) &&
      sameAccesses(context, x.ifFalse, y.ifFalse)
    );
  };
  return a.length === b.length && a.every((statement, at) => isSame(statement, b[at]));
}

/** Adds an access to the output, unless it reads what the statement has read already. */
export function touch(context: Context, element: Element, write: boolean, node: Node): void {
  if (context.outside || context.probing) return;
  if (!write) {
    const key = keyOf(element);
    if (context.seen.has(key)) return;
    context.seen.add(key);
  }
  emitChoice(context, element, write, node);
}

function emitChoice(context: Context, element: Element, write: boolean, node: Node): void {
  const { otherwise } = element;
  if (!otherwise) {
    // The arguments of a constructor are no way to name the elements that it writes.
    const text = node.type.endsWith('_list') ? element.storage.name : context.unit.textOf(node);
    if (!isLeftOut(context, element)) context.emit(element, write, text, node.span);
    return;
  }
  const [ifTrue, ifFalse] = [{ ...element, otherwise: undefined }, otherwise.element].map((own) => {
    const output: Statement[] = [];
    context.using({ output }, () => emitChoice(context, own, write, node));
    return output;
  });
  if (ifTrue.length + ifFalse.length > 0)
    context.output.push({ kind: 'branch', condition: otherwise.unless, ifTrue, ifFalse, span: node.span });
}

export function variableValue({ lessons }: Context, { id, value, type }: SourceVariable): Value {
  if (value.kind !== 'unknown') return value;
  if (value.cases) return { ...value, cure: () => lessons.learn(lessons.chosen, id) };
  return type.kind === 'pointer' && value.type !== INERT ? { ...value, pointer: true } : value;
}

export function load(context: Context, place: Place, node: Node): Value {
  if (place.kind === 'variable') {
    checkClassIsKnown(context, place, node);
    const value = variableValue(context, place);
    const { lane } = context;
    if (!lane || value.kind !== 'pointer' || value.container?.kind !== 'valarray') return value;
    return load(context, elementAt(context, value, numeric(lane), node) as Place, node);
  }
  const { type } = place;
  if (type.kind === 'array') return firstOf(place);
  if (type.kind === 'struct') return copyOf(context, place, node);
  if (type.kind === 'pointer' && !place.within) return rowOf(context, place, node);
  const size = sizeIn(context, place, node);
  if (size) return size;
  const entry = entryIn(context, place, node);
  // The test of a loop has no place for an access, so there an entry is taken to be in a register.
  if (!entry || !context.unsignedOperands) touch(context, place, false, node);
  if (entry) return entry;
  const hint = 'only accesses that loop indices and sizes decide can be analysed; keep data out of it';
  return {
    ...unknown(`${context.unit.quote(node)} is read from memory`, hint),
    data: true,
    cure: cureOfLoad(context, place),
    pointer: type.kind === 'pointer',
    type,
  };
}

/** Assigns, and gives the value of the assignment. */
export function store(context: Context, place: Place, value: Value, node: Node): Value {
  if (place.kind === 'variable') {
    checkClassIsKnown(context, place, node);
    return assignVariable(context, place, value, node);
  }
  const { type } = place;
  const isRow =
    type.kind === 'pointer' ? !place.within : type.kind === 'undeclared' && value.kind === 'pointer';
  if (isAggregate(type)) storeAggregate(context, place, value, node);
  else if (isRow) storeRow(context, place, value, node);
  else touch(context, place, true, node);
  // Where rows are allocated, the assignment is often tested.
  return isRow ? firstOf(place) : { ...unknown(`${context.unit.quote(node)} is in memory`), type };
}
