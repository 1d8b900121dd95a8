/** The types and constants of the standard library. Its headers are never read. */

import type { Context } from '../c/context.js';
import { ALWAYS, NEVER, truth } from '../c/expressions/arithmetic.js';
import { declaredName, type Name, type Node, nameOf, optional } from '../c/text/syntax.js';
import {
  AUTO,
  CHAR,
  type Container,
  external,
  INERT,
  LONG,
  SIZE_T,
  type Type,
  type Value,
} from '../c/values.js';
import type { Offset } from '../flat/offset.js';
import { isStandard } from './names.js';
import { isType, keyOf, type TemplateArgument, templateArguments } from './templates.js';

/** Types that hold no array of the kernel. */
const INERT_TYPE =
  /^(w?string(_view)?|\w*stream|duration|time_point|\w+_clock|\w*seconds|mt19937(_64)?|\w+_(engine|distribution|error|argument)|random_device|minstd_rand0?|exception|mutex|lock_guard|plus|minus|multiplies|less|greater|align_val_t|numeric_limits)$/;

function lengthIn(argument: TemplateArgument | undefined): Offset | undefined {
  return argument?.kind === 'number' ? argument.value : undefined;
}

/** The extents that `extents<int, 4, dynamic_extent>` or `dextents<int, 2>` fixes, kept as the shape of a type. */
function extentsType(text: string, args: readonly TemplateArgument[]): Type {
  const rank = lengthIn(args[text === 'dims' ? 0 : 1])?.[0]?.factor.constant ?? 1;
  const shape =
    text === 'extents'
      ? args.slice(1).map(lengthIn)
      : Array.from({ length: Math.min(rank, 32) }, () => undefined);
  return { kind: 'pointer', of: INERT, container: { kind: 'mdspan', shape } };
}

/** Each `pair` of the same two types is one struct. */
export function pairOf({ globals }: Context, first: Type, second: Type): Type {
  const key = `std::pair<${keyOf(first)},${keyOf(second)}>`;
  const members = new Map([
    ['first', { type: first }],
    ['second', { type: second }],
  ]);
  const type = globals.types.get(key) ?? {
    kind: 'struct',
    name: 'pair',
    isUnion: false,
    members,
    scope: globals.child(key),
    arguments: [first, second],
  };
  globals.types.set(key, type);
  return type;
}

export function standardType(context: Context, name: Name): Type | undefined {
  const { text } = name;
  if (INERT_TYPE.test(text) || name.qualifiers.some((own) => own.text === 'chrono'))
    return /^(now|duration_cast)$/.test(text) ? undefined : INERT;
  if (/^layout_(left|right|stride)$/.test(text)) return { kind: 'opaque', name: text };
  if (text === 'byte') return { kind: 'integer', bits: 8, unsigned: true };
  if (
    !/^(vector|valarray|array|span|mdspan|complex|d?extents|dims|(unique|shared)_ptr|function|initializer_list|pair|atomic)$/.test(
      text,
    )
  )
    return undefined;
  if (!name.arguments && name.qualifiers.length === 0) return undefined;
  if (text === 'function') return AUTO;
  const args = templateArguments(context, name.arguments ?? []);
  if (/extents$|dims/.test(text)) return extentsType(text, args);
  const [first, second, third] = args;
  const of = first && isType(first) ? first : AUTO;
  if (text === 'atomic') return of;
  if (text === 'pair') return second && isType(second) ? pairOf(context, of, second) : undefined;
  if (text === 'complex')
    return { kind: 'real', bytes: 2 * (of.kind === 'real' ? of.bytes : 8), complex: true };
  if (text === 'array') return { kind: 'array', of, extent: lengthIn(second), isValue: true };
  if (text.endsWith('_ptr')) return { kind: 'pointer', of: of.kind === 'array' && !of.isValue ? of.of : of };
  // A vector of bool packs its elements into bits.
  if (text === 'vector' && of.kind === 'integer' && of.bits === 1) return undefined;
  if (text !== 'mdspan') {
    const kind = text === 'initializer_list' ? 'vector' : (text as Container['kind']);
    return {
      kind: 'pointer',
      of,
      container: { kind, shape: [text === 'span' ? lengthIn(second) : undefined] },
    };
  }
  const layout = third?.kind === 'opaque' ? third.name : third ? '' : 'layout_right';
  if (!/^layout_(left|right)$/.test(layout)) return undefined;
  const shape = (second && isType(second) && second.kind === 'pointer' && second.container?.shape) || [];
  return { kind: 'pointer', of, container: { kind: 'mdspan', shape, columnMajor: layout === 'layout_left' } };
}

/** A string is no array, unless it is a parameter that its function subscripts, as one that compares texts does. */
export function textType({ unit }: Context, definition: Node, parameter: Node): Type | undefined {
  const name = declaredName(optional(parameter, 'declarator'))?.token.text;
  const written = nameOf(optional(parameter, 'type'))?.text ?? '';
  if (!unit.isCpp || !/^string(_view)?$/.test(written) || !name) return undefined;
  const tokens = unit.tokens.slice(definition.first, definition.last);
  const isSubscripted = tokens.some(({ text }, at) => text === name && tokens[at + 1]?.text === '[');
  return isSubscripted
    ? { kind: 'pointer', of: CHAR, container: { kind: 'span', shape: [undefined] } }
    : undefined;
}

/** A type that a container of the library declares, such as `size_type`. */
export function memberType(holder: Type, text: string): Type | undefined {
  if (holder === INERT)
    return /^(now|max|min|epsilon|lowest|infinity|num|den|npos|quiet_NaN)$/.test(text) ? undefined : INERT;
  if (!('of' in holder)) return undefined;
  if (/^(size|index)_type$/.test(text)) return SIZE_T;
  if (text === 'difference_type') return LONG;
  if (/^(value|element)_type$/.test(text)) return holder.of;
  if (/^(const_)?reference$/.test(text))
    return { kind: 'pointer', of: holder.of, reference: text[0] === 'c' ? 'const' : 'mutable' };
  return /^(const_)?(iterator|pointer)$/.test(text) ? { kind: 'pointer', of: holder.of } : undefined;
}

/** The value of a name of the library: a test of types, or else a stream, a policy or the like. */
export function standardConstant(context: Context, name: Name): Value | undefined {
  const trait = name.text === 'value' ? name.qualifiers.at(-1) : name;
  const [a, b] = /^is_/.test(trait?.text ?? '') ? templateArguments(context, trait?.arguments ?? []) : [];
  const test = trait?.text.replace(/_v$/, '');
  const isKnown = (type: TemplateArgument | undefined): boolean => !!type && type.kind !== 'opaque';
  const holds =
    test === 'is_same' && isKnown(a) && isKnown(b)
      ? keyOf(a) === keyOf(b)
      : test === 'is_floating_point' && isKnown(a)
        ? a.kind === 'real' && !a.complex
        : test === 'is_integral' && isKnown(a)
          ? a.kind === 'integer'
          : undefined;
  if (holds !== undefined) return truth(holds ? ALWAYS : NEVER);
  const isStream = /^(cout|cerr|clog|cin|endl|dynamic_extent)$/.test(name.text);
  return isStream || isStandard(context, name)
    ? external(`${name.text} belongs to the library`, INERT)
    : undefined;
}
