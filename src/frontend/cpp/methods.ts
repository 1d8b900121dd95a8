/** The methods of the library's containers. */
import { InputError } from '../../program/diagnostics.js';
import { loaded } from '../c/calls/calls.js';
import type { Context } from '../c/context.js';
import { casesOf } from '../c/expressions/choices.js';
import { operandValue } from '../c/expressions/expressions.js';
import { operate } from '../c/expressions/operators.js';
import { copyElements, countIn } from '../c/loops/sweeps.js';
import { store } from '../c/memory/accesses.js';
import { initialize, listOf } from '../c/memory/objects.js';
import { elementAt, pointerIn } from '../c/memory/places.js';
import { firstOf } from '../c/memory/pointers.js';
import { setRowLength } from '../c/memory/tables.js';
import type { Node } from '../c/text/syntax.js';
import { typeOf } from '../c/types/types.js';
import {
  type Argument,
  isPlace,
  LONG,
  numeric,
  type Operand,
  type Place,
  type Pointer,
  pointerTo,
  SIZE_T,
  unknown,
  type Value,
} from '../c/values.js';
import { constantOf, type Offset, ZERO } from '../flat/offset.js';
import { swap } from './algorithms.js';
import { lengthOf, ownsElements, repeated, withLength } from './containers.js';

const NOTHING = unknown('the method returns no value');

/** Changes the length of a vector, whose elements stay where they are. */
function resize(context: Context, place: Place, vector: Pointer, length: Offset): Pointer {
  if (place.kind === 'element') {
    setRowLength(place, length);
    return firstOf(place);
  }
  const resized = withLength(vector, vector.container?.kind ?? 'vector', length);
  context.set(place, resized);
  return resized;
}

function changeVector(
  context: Context,
  object: Argument,
  vector: Pointer,
  name: string,
  args: readonly Argument[],
  node: Node,
): Operand | undefined {
  const place = object.operand as Place;
  const [known] = vector.container?.shape ?? [];
  if (name === 'clear') resize(context, place, vector, ZERO);
  else if (name === 'assign') store(context, place, listOf(args, true), node);
  else if (name === 'resize' && args.length > 0) {
    const { length, fill } = repeated(context, loaded(context, args.slice(0, 1))[0], args[1], node);
    const resized = resize(context, place, vector, length);
    const isRow = place.kind === 'element';
    if (
      isRow
        ? !known || !!place.storage.id.includes(' set at ')
        : known?.length === 0 || (context.outside && args[1])
    )
      fill({ node: object.node, operand: resized });
    else if (!context.outside)
      context.notes.add(`${context.unit.quote(node)} is taken to find its elements in place`);
  } else if (/^(push|emplace)_back$/.test(name) && place.kind === 'variable' && known) {
    context.notes.add(
      `${place.name} is taken to have room for all that is pushed onto it, and never to move`,
    );
    const next = operate(context, numeric(known, SIZE_T), '+', numeric(1), node);
    const grown = withLength(vector, 'vector', undefined);
    const item = name === 'push_back' ? args[0] : { node, operand: listOf(args, true) };
    initialize(context, elementAt(context, grown, numeric(known, LONG), node) as Place, item, node);
    context.set(place, { ...grown, container: { kind: 'vector', shape: [countIn(context, next, node)] } });
  } else if (!/^(reserve|shrink_to_fit)$/.test(name)) return undefined;
  return NOTHING;
}

/** The result of a method of a container, an array or a smart pointer; `undefined` if the object is none. */
export function containerMethod(
  context: Context,
  object: Argument,
  name: string,
  args: readonly Argument[],
  node: Node,
): Operand | undefined {
  const value = operandValue(context, object);
  if (value.kind === 'unknown' && value.range) {
    const { first, count } = value.range;
    if (/^c?(begin|end)$/.test(name))
      return name.endsWith('end') ? operate(context, first, '+', numeric(count, LONG), node) : first;
    return name === 'size' ? numeric(count, SIZE_T) : undefined;
  }
  if (!/^(pointer|array)$/.test(typeOf(object.operand)?.kind ?? '')) return undefined;
  if (name === 'swap' && args.length === 1) return swap(context, object, args[0], node);
  if (name === 'get' && value.kind === 'pointer') return pointerTo(value.target);
  if (name === 'reset' && isPlace(object.operand))
    return store(context, object.operand, args[0] ? operandValue(context, args[0]) : numeric(0), node);
  if (context.probing && casesOf(value) && /size|empty/.test(name)) return value;
  const pointer = pointerIn(context, object, value);
  const { container } = pointer;
  const changed =
    container &&
    ownsElements(container) &&
    isPlace(object.operand) &&
    changeVector(context, object, pointer, name, args, node);
  if (changed) return changed;

  const [first, second] = loaded(context, args).map(({ operand }): Value | undefined => operand);
  const start = pointerTo(pointer.target);
  const length = (): Value => lengthOf(context, pointer, object.node);
  const minus = (a: Value, b: Value): Value => operate(context, a, '-', b, node);
  const part = (offset: Value, count: Value): Value =>
    withLength(
      pointerIn(context, { node, operand: operate(context, start, '+', offset, node) }),
      'span',
      countIn(context, count, node),
    );
  if (/^(s?size|length)$/.test(name)) return length();
  if (name === 'empty') return operate(context, length(), '==', numeric(0), node);
  if (/^(data|data_handle|c?begin)$/.test(name)) return start;
  if (/^c?end$/.test(name)) return operate(context, start, '+', length(), node);
  if (name === 'front') return elementAt(context, start, numeric(0), node);
  if (name === 'back') return elementAt(context, start, minus(length(), numeric(1)), node);
  if (first) {
    if (name === 'at' || name === 'operator[]') return elementAt(context, start, first, node, args[0].node);
    if (name === 'subspan') return part(first, second ?? minus(length(), first));
    if (name === 'first') return part(numeric(0), first);
    if (name === 'last') return part(minus(length(), first), first);
    const extent = first.kind === 'number' ? container?.shape[constantOf(first.value) ?? -1] : undefined;
    if (/^(static_)?extent$/.test(name) && extent) return numeric(extent, SIZE_T);
    if (name === 'fill') {
      copyElements(
        context,
        { node: object.node, operand: start },
        { node, operand: first },
        countIn(context, length(), node),
        node,
      );
      return NOTHING;
    }
  }
  if (context.probing) return NOTHING;
  throw new InputError(
    `the method ${name} of a container is not modelled`,
    'write it as a loop over the indices',
    node.span,
  );
}
