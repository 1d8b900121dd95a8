import { InputError } from '../../program/diagnostics.js';
import type { Span } from '../../program/source.js';
import { constantOf, equal, sizesIn } from '../flat/offset.js';
import type { Context } from './context.js';
import { defineEnumerators } from './declarations.js';
import { evaluateQuietly } from './expressions.js';
import { all, declaredName, innerDeclarator, type Node, optional, required } from './syntax.js';
import { DOUBLE, INT, SIZE_T, type StructType, type Type, unknown } from './values.js';

function integer(bits: number, unsigned: boolean): Type {
  return { kind: 'integer', bits, unsigned };
}

/** The types that keywords and the standard headers name. */
function standardType(name: string): Type | undefined {
  const sized = /^(u?)int(?:_least)?(8|16|32|64)_t$/.exec(name);
  if (sized) return integer(Number(sized[2]), sized[1] === 'u');
  if (/^(size_t|uintptr_t|uintmax_t|ulong)$/.test(name)) return SIZE_T;
  if (/^(ssize_t|ptrdiff_t|intptr_t|intmax_t)$/.test(name)) return integer(64, false);
  if (/^(_Float16|__fp16|__bf16)$/.test(name)) return { kind: 'real', bytes: 2 };
  if (name === 'bool' || name === '_Bool') return integer(1, true);
  if (name === 'uint') return integer(32, true);
  return name === 'void' ? { kind: 'opaque', name } : undefined;
}

function arithmeticType(words: readonly string[], complex: boolean): Type | undefined {
  const has = (word: string): boolean => words.includes(word);
  if (has('float') || has('double')) {
    return { ...DOUBLE, bytes: (has('float') ? 4 : has('long') ? 16 : 8) * (complex ? 2 : 1), complex };
  }
  if (!['char', 'short', 'int', 'long', 'signed', 'unsigned'].some(has)) return undefined;
  return integer(has('char') ? 8 : has('short') ? 16 : has('long') ? 64 : 32, has('unsigned'));
}

/** The type that a declaration, parameter or cast starts with. */
export function baseType(context: Context, declaration: Node): Type {
  const node = required(declaration, 'type');
  return context.visit(node, 4, () => specifiedType(context, node, declaration));
}

export function specifiedType(context: Context, node: Node, declaration: Node): Type {
  const { unit, names } = context;
  const name = node.token.text;
  if (node.type === 'enum_specifier') {
    defineEnumerators(context, node);
    return INT;
  }
  if (node.type === 'struct_specifier' || node.type === 'union_specifier')
    return structType(context, node, declaration);
  if (
    declaration.type === 'type_definition' &&
    unit.mentions(declaration, ['vector_size', '__vector_size__'])
  ) {
    return { kind: 'opaque', name: 'a vector type' };
  }
  const words = unit.tokens.slice(node.first, node.last + 1).map((token) => token.text);
  const around = {
    first: Math.max(node.first - 1, 0),
    last: Math.min(node.last + 1, unit.tokens.length - 1),
  };
  const type = names.type(name) ?? arithmeticType(words, unit.mentions(around, ['complex', '_Complex']));
  return type ?? standardType(name) ?? { kind: 'opaque', name, undefined: true };
}

function structType(context: Context, node: Node, declaration: Node): Type {
  const { unit, names } = context;
  const tag = `${node.token.text} ${optional(node, 'name')?.token.text ?? ''}`.trim();
  const body = optional(node, 'body');
  const known = body ? names.types.get(tag) : names.type(tag);
  if (known && !body) return known;
  // A struct may be named before it is defined, and is then completed in place.
  const type: StructType =
    known?.kind === 'struct' && known.members.size === 0 ? known : { kind: 'struct', members: new Map() };
  const members = new Map<string, Type>();
  names.types.set(tag, type);
  let simple =
    node.type === 'struct_specifier' &&
    !unit.pragmas.some((pragma) => pragma.name === 'pack') &&
    !unit.mentions(declaration, ['packed', '__packed__', 'aligned', '__aligned__', '_Alignas', 'alignas']);
  for (const field of body?.children ?? []) {
    const base = baseType(context, field);
    const declarators = all(field, 'declarator');
    simple &&= declarators.length > 0 && !field.children.some((child) => child.type === 'bitfield_clause');
    for (const declarator of declarators) {
      members.set(declaredName(declarator)?.token.text ?? '', declaredType(context, base, declarator));
    }
  }
  if (body && !simple) {
    const opaque: Type = {
      kind: 'opaque',
      name: `${tag} (a union, or a struct with bit-fields or a set layout)`,
    };
    names.types.set(tag, opaque);
    return opaque;
  }
  for (const [name, member] of members) type.members.set(name, member);
  return type;
}

/** The type that a declarator such as `*rows[n]` gives its name. */
export function declaredType(context: Context, base: Type, declarator: Node | undefined): Type {
  let type = base;
  for (let node = declarator; node?.type.endsWith('declarator'); node = innerDeclarator(node)) {
    if (node.type.includes('pointer')) type = { kind: 'pointer', of: type };
    else if (node.type.includes('function')) type = { kind: 'opaque', name: 'a function' };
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

/** The type in a cast or `sizeof`. */
export function describedType(context: Context, descriptor: Node): Type {
  return declaredType(context, baseType(context, descriptor), optional(descriptor, 'declarator'));
}

/** Whether pointers to the two types step and subscript alike. */
export function sameLayout(a: Type, b: Type): boolean {
  if (a.kind === 'array' && b.kind === 'array') {
    return (!a.extent || !b.extent || equal(a.extent, b.extent)) && sameLayout(a.of, b.of);
  }
  if (a.kind === 'pointer' && b.kind === 'pointer') return sameLayout(a.of, b.of);
  if (a.kind === 'opaque' && b.kind === 'opaque') return a.name === b.name;
  return a === b || (scalarBytes(a) !== undefined && scalarBytes(a) === scalarBytes(b));
}

function scalarBytes(type: Type): number | undefined {
  if (type.kind === 'integer') return Math.ceil(type.bits / 8);
  return type.kind === 'real' ? type.bytes : undefined;
}

export interface Layout {
  readonly bytes: number;
  readonly alignment: number;
  /** For a struct, the offset of each member. */
  readonly offsets?: ReadonlyMap<string, number>;
}

/** Natural alignment. `elementBytes`, if given, is the size of every scalar. */
export function layoutOf(
  context: Context,
  type: Type,
  span: Span,
  elementBytes: number | undefined,
  depth = 0,
): Layout {
  context.spend(1, span);
  const inner = (part: Type): Layout => layoutOf(context, part, span, elementBytes, depth + 1);
  if (type.kind === 'array') {
    const extent = type.extent && constantOf(type.extent);
    if (extent === undefined || extent < 1) {
      const why = unknown(
        'it holds an array whose extent is no positive constant',
        'give it one',
        sizesIn(type.extent ?? []),
      );
      throw context.refuse('the size of this type is not known', why, span);
    }
    const element = inner(type.of);
    return { bytes: extent * element.bytes, alignment: element.alignment };
  }
  if (type.kind === 'struct') {
    if (type.members.size === 0 || depth > 32) {
      throw new InputError(
        'this struct is not defined, or contains itself',
        `define it${context.unit.advice}`,
        span,
      );
    }
    const offsets = new Map<string, number>();
    const roundUp = (n: number, unit: number): number => Math.ceil(n / unit) * unit;
    let bytes = 0;
    let alignment = 1;
    for (const [name, member] of type.members) {
      const layout = inner(member);
      offsets.set(name, roundUp(bytes, layout.alignment));
      bytes = roundUp(bytes, layout.alignment) + layout.bytes;
      alignment = Math.max(alignment, layout.alignment);
    }
    return { bytes: roundUp(bytes, alignment), alignment, offsets };
  }
  if (type.kind === 'opaque' && elementBytes === undefined) {
    const hint = `give it with --element-bytes${type.undefined ? `, or -D${type.name}=double` : ''}`;
    throw new InputError(`the size of ${type.name} is not known`, hint + context.unit.advice, span);
  }
  const bytes = elementBytes ?? scalarBytes(type) ?? 8;
  return { bytes, alignment: type.kind === 'real' && type.complex && !elementBytes ? bytes / 2 : bytes };
}
