import { InputError } from '../../../program/diagnostics.js';
import { typeNamed } from '../../cpp/names.js';
import type { Context } from '../context.js';
import { evaluateQuietly, typeOfExpression } from '../expressions/expressions.js';
import { defineEnumerators } from '../statements/declarations.js';
import { TYPEOF } from '../text/spelling.js';
import { innerDeclarator, type Node, nameOf, optional, unparenthesized } from '../text/syntax.js';
import { listAt } from '../text/tokens.js';
import {
  AUTO,
  BOOL,
  DOUBLE,
  FUNCTION,
  INERT,
  LONG,
  type Operand,
  SIZE_T,
  type Type,
  VOID,
} from '../values.js';
import type { Attributes } from './attributes.js';
import { layoutOf } from './layout.js';
import { structType } from './structs.js';

function integer(bits: number, unsigned: boolean): Type {
  return { kind: 'integer', bits, unsigned };
}

/** The types that the standard headers, and those of the SIMD intrinsics, name. */
function standardType(name: string): Type | undefined {
  const sized = /^(?:__)?(u_?)?int(_least|_fast)?(8|16|32|64|128)(?:_t)?$/.exec(name);
  if (sized) return integer(sized[2] === '_fast' && sized[3] !== '8' ? 64 : Number(sized[3]), !!sized[1]);
  const short = /^u_?(char|short|int|long)$/.exec(name);
  if (short) return arithmeticType(['unsigned', short[1]], false);
  if (/^(size_t|uintptr_t|uintmax_t)$/.test(name)) return SIZE_T;
  if (/^(ssize|ptrdiff|intptr|intmax|off|time|clock)_t$/.test(name)) return LONG;
  if (/^(wchar|char32|char16|char8)_t$/.test(name))
    return integer(Number(/\d+/.exec(name) ?? 32), name[0] === 'c');
  if (/^(_Float16|__fp16|__bf16|b?float16_t)$/.test(name)) return { kind: 'real', bytes: 2 };
  const real = /^(?:_Float|__float|float)(32|64|128)(?:_t)?$/.exec(name);
  if (real) return { kind: 'real', bytes: Number(real[1]) / 8 };
  const x86 = /^__m(64|128|256|512)([di]?)(?:_u)?$/.exec(name);
  if (x86) return { kind: 'real', bytes: Number(x86[1]) / 8, lane: x86[2] ? 8 : 4 };
  const neon = /^(?:u?int|float)(\d+)x(\d+)_t$/.exec(name);
  if (neon)
    return { kind: 'real', bytes: (Number(neon[1]) * Number(neon[2])) / 8, lane: Number(neon[1]) / 8 };
  if (name === 'bool' || name === '_Bool') return BOOL;
  if (name === 'FILE') return INERT;
  if (name === '__auto_type') return AUTO;
  return name === 'void' ? VOID : undefined;
}

function arithmeticType(words: readonly string[], complex: boolean): Type | undefined {
  const has = (word: string): boolean => words.includes(word);
  if (has('float') || has('double')) {
    return { ...DOUBLE, bytes: (has('float') ? 4 : has('long') ? 16 : 8) * (complex ? 2 : 1), complex };
  }
  if (!['char', 'short', 'int', 'long', 'signed', 'unsigned'].some(has)) return undefined;
  const bits = has('char') ? 8 : has('short') ? 16 : has('__int128') ? 128 : has('long') ? 64 : 32;
  return integer(bits, has('unsigned'));
}

/** The type that a name stands for, if it is known to stand for one. */
export function lookUpType(context: Context, node: Node): Type | undefined {
  const { unit, names } = context;
  const name = nameOf(node);
  const own = name && (unit.isCpp ? typeNamed(context, name) : names.type(name.text));
  if (own) return own;
  if (!name && node.type !== 'sized_type_specifier') return undefined;
  const around = {
    first: Math.max(node.first - 1, 0),
    last: Math.min(node.last + 1, unit.tokens.length - 1),
  };
  const words = name ? [name.text] : unit.tokens.slice(node.first, node.last + 1).map(({ text }) => text);
  const isComplex = !unit.isCpp || unit.mentions(around, ['_Complex']);
  return (
    arithmeticType(words, isComplex && unit.mentions(around, ['complex', '_Complex'])) ??
    standardType(words[0])
  );
}

/** The type that a declaration, parameter or cast starts with. A constructor has none, and gets `void`. */
export function baseType(context: Context, declaration: Node): Type {
  const node = optional(declaration, 'type');
  return node ? context.visit(node, 4, () => specifiedType(context, node)) : VOID;
}

export function specifiedType(context: Context, node: Node): Type {
  const { unit } = context;
  if (node.type === 'enum_specifier') return defineEnumerators(context, node);
  if (/^(struct|union|class)_specifier$/.test(node.type)) return structType(context, node);
  if (node.type === 'placeholder_type_specifier') return AUTO;
  if (TYPEOF.test(node.token.text) && unit.tokens[node.first + 1]?.text === '(') {
    const [operand] = listAt(unit.tokens, node.first + 1).items;
    const inner =
      operand.length > 0 && operand[0].text !== 'auto' ? unit.expressionOf(operand, true) : undefined;
    return (inner && (typeIn(context, inner) ?? typeOfExpression(context, inner))) ?? AUTO;
  }
  return lookUpType(context, node) ?? { kind: 'opaque', name: unit.textOf(node), undefined: true };
}

/** The type that a declarator such as `*rows[n]` gives its name. */
export function declaredType(
  context: Context,
  base: Type,
  declarator: Node | undefined,
  declaration?: Node,
): Type {
  let type = base;
  for (let node = declarator; node?.type.endsWith('declarator'); node = innerDeclarator(node)) {
    if (node.type.includes('pointer')) type = { kind: 'pointer', of: type };
    else if (node.type.includes('function')) type = FUNCTION;
    else if (node.type.includes('reference'))
      type = referenceTo(type, type === base ? declaration : undefined);
    else if (node.type.includes('array')) {
      const size = optional(node, 'size');
      const value = size && evaluateQuietly(context, size);
      type = { kind: 'array', of: type, extent: value?.kind === 'number' ? value.value : undefined };
    }
  }
  let levels = 0;
  for (let inner = type; 'of' in inner; inner = inner.of) levels++;
  if (levels <= 32) return type;
  throw new InputError('this type has more than 32 dimensions', 'use fewer', declarator?.span);
}

/** A reference, which is to a constant if the declaration starts with `const`. */
export function referenceTo(type: Type, declaration: Node | undefined): Type {
  const isConst = declaration?.children.some(({ field, token }) => !field && token.text === 'const');
  return { kind: 'pointer', of: referred(type), reference: isConst ? 'const' : 'mutable' };
}

/** The type that a reference refers to; any other type itself. */
export function referred(type: Type): Type {
  return type.kind === 'pointer' && type.reference ? type.of : type;
}

/** The type with the attributes of a `typedef`. */
export function withAttributes(context: Context, type: Type, attributes: Attributes, node: Node): Type {
  const { alignment, vectorBytes, lanes } = attributes;
  if (!vectorBytes && !lanes) return alignment ? { ...type, alignment } : type;
  const lane = layoutOf(context, type, node.span, undefined).bytes;
  return {
    kind: 'real',
    bytes: vectorBytes || lane * 2 ** Math.ceil(Math.log2(lanes ?? 1)),
    lane,
    alignment,
  };
}

/** The type in a cast or `sizeof`. */
export function describedType(context: Context, descriptor: Node): Type {
  if (descriptor.type !== 'type_descriptor') return specifiedType(context, descriptor);
  return declaredType(context, baseType(context, descriptor), optional(descriptor, 'declarator'), descriptor);
}

/** The type that a node stands for, where the grammar cannot tell a type from an expression; else `undefined`. */
export function typeIn(context: Context, written: Node): Type | undefined {
  const node = unparenthesized(written);
  const name = node.first === node.last ? node.token.text : '';
  if (context.names.variable(name) || node.macro) return undefined;
  return node.type === 'type_descriptor' ? describedType(context, node) : lookUpType(context, node);
}

/** The type of what an expression gave, where it is known. */
export function typeOf(operand: Operand): Type | undefined {
  if (operand.kind === 'truth') return BOOL;
  if (operand.kind === 'unknown') return operand.cases ? typeOf(operand.cases.ifTrue) : operand.type;
  if (operand.kind !== 'pointer') return operand.type;
  const { target, container } = operand;
  if (!container || container.kind === 'array') return { kind: 'pointer', of: target.type };
  return {
    kind: 'pointer',
    of: target.type,
    container: { ...container, shape: container.shape.map(() => undefined) },
  };
}

/** The type of a copy: a plain array decays to a pointer. */
export function decayed(type: Type): Type {
  return type.kind === 'array' && !type.isValue ? { kind: 'pointer', of: type.of } : type;
}

export function isAggregate(type: Type): boolean {
  return type.kind === 'array' || type.kind === 'struct';
}
