/** The definitions of structs, unions and classes. */
import { InputError } from '../../../program/diagnostics.js';
import { constantOf } from '../../flat/offset.js';
import type { Context } from '../context.js';
import { evaluateQuietly } from '../expressions/expressions.js';
import { declare, initializerOf } from '../statements/declarations.js';
import { classNameOf } from '../text/definitions.js';
import { all, declaredName, type Node, nameOf, optional, parameterNodes } from '../text/syntax.js';
import { FUNCTION, LONG, type StructMember, type StructType, type Type, VOID } from '../values.js';
import { attributesOf, declaratorAttributes, packingAt } from './attributes.js';
import { baseType, declaredType, lookUpType, specifiedType } from './types.js';

/** The structs of system headers that timing code keeps in structs of its own. */
const SYSTEM_STRUCTS: Readonly<Record<string, readonly string[]>> = {
  timeval: ['tv_sec', 'tv_usec'],
  timespec: ['tv_sec', 'tv_nsec'],
};

const MEMBER_LIMIT = 4096;

export function newStruct(node: Node, templateArguments?: StructType['arguments']): StructType {
  const isUnion = node.token.text === 'union';
  return {
    kind: 'struct',
    name: classNameOf(node),
    isUnion,
    members: new Map(),
    arguments: templateArguments,
  };
}

/** The type that `struct tag` names, or that `struct tag { ... }` defines. */
export function structType(context: Context, node: Node): Type {
  const { unit, names } = context;
  const [written, body] = [optional(node, 'name'), optional(node, 'body')];
  const name = classNameOf(node);
  const tag = unit.isCpp ? name : `struct ${name}`;
  const visible = written && unit.isCpp ? lookUpType(context, written) : names.type(tag);
  if (visible && !body) return visible;
  const earlier = names.types.get(tag);
  const type = earlier?.kind === 'struct' && !earlier.scope ? earlier : newStruct(node);
  names.types.set(tag, type);
  if (body) defineStruct(context, node, type);
  else if (Object.hasOwn(SYSTEM_STRUCTS, name)) {
    for (const member of SYSTEM_STRUCTS[name]) type.members.set(member, { type: LONG });
    type.scope = names.child(name);
  }
  return type;
}

/** Completes a type from its specifier. */
export function defineStruct(context: Context, node: Node, type: StructType): void {
  const { unit } = context;
  const body = optional(node, 'body');
  if (!body) return;
  const end = unit.after(node);
  const { alignment, packed } = attributesOf(
    context,
    { first: node.first + 1, last: body.first },
    { first: end, last: end },
  );
  const scope = context.names.child(type.name);
  scope.isClass = true;
  if (unit.isCpp) scope.types.set(type.name, type);
  const bases = node.children.find((child) => child.type === 'base_class_clause')?.children ?? [];
  for (const written of bases.filter((child) => !/^(access_specifier|virtual)$/.test(child.type))) {
    const base = completeOrOpaque(specifiedType(context, written));
    type.members.set(`#${base.kind === 'struct' ? base.name : written.first}`, { type: base });
    if (base.kind === 'struct' && base.scope) scope.imports.push(base.scope);
  }
  if (type.members.size === 0 && unit.isCpp && unit.mentions(body, ['virtual']))
    type.members.set('#vtable', { type: { kind: 'pointer', of: VOID } });
  // In C, what a struct declares within it is visible outside.
  context.using({ names: unit.isCpp ? scope : context.names }, () => {
    for (const field of body.children) context.visit(body, 4, () => addMembers(context, field, type, packed));
  });
  // Structs that each hold two of the one before grow beyond any walk through them.
  const countOf = (own: Type): number =>
    own.kind === 'array' ? countOf(own.of) : own.kind === 'struct' ? (own.memberCount ?? 0) : 0;
  type.memberCount = [...type.members.values()].reduce((sum, member) => sum + 1 + countOf(member.type), 0);
  if (type.memberCount > MEMBER_LIMIT) {
    type.members.clear();
    throw new InputError(
      `this struct has more than ${MEMBER_LIMIT} members, with those within them`,
      'use arrays',
      node.span,
    );
  }
  Object.assign(type, { scope, alignment, packing: packingAt(context, node.first) });
}

/** A struct that is not defined yet can be no member. That also keeps one from containing itself. */
function completeOrOpaque(type: Type): Type {
  if (type.kind === 'array') return { ...type, of: completeOrOpaque(type.of) };
  return type.kind === 'struct' && !type.scope
    ? { kind: 'opaque', name: `struct ${type.name}`, undefined: true }
    : type;
}

function addMembers(context: Context, field: Node, struct: StructType, packed: boolean | undefined): void {
  const isStatic = field.children.some(({ token, field }) => !field && token.text === 'static');
  if (/^(alias_|type_def|template_)/.test(field.type) || (isStatic && field.type === 'field_declaration')) {
    declare(context, field);
    return;
  }
  if (context.unit.isCpp && /^(field_)?declaration$/.test(field.type)) addPrototype(context, field, struct);
  if (field.type !== 'field_declaration') return;
  const base = baseType(context, field);
  const declarators = all(field, 'declarator');
  const bitsAfter = (node: Node): number | undefined => {
    const clause = field.children[field.children.indexOf(node) + 1];
    if (clause?.type !== 'bitfield_clause') return undefined;
    const width = evaluateQuietly(context, clause.children[0]);
    const bits = width.kind === 'number' ? width.value : undefined;
    for (const id of bits?.flatMap(({ sizes }) => sizes) ?? [])
      context.symbols.fixLeast([id], 'it is the width of a bit-field');
    const number = bits && constantOf(bits);
    if (number !== undefined && number >= 0) return number;
    throw new InputError('the width of this bit-field is no constant', 'write a number', clause.span);
  };
  const specifier = optional(field, 'type');
  if (declarators.length === 0 && specifier) {
    const bits = bitsAfter(specifier);
    const isAnonymous = base.kind === 'struct' && !optional(specifier, 'name');
    if (isAnonymous || bits !== undefined)
      struct.members.set(`#${field.first}`, { type: base, bits, packed });
  }
  for (const declarator of declarators) {
    const type = completeOrOpaque(declaredType(context, base, declarator, field));
    if (type === FUNCTION) continue;
    const own = declaratorAttributes(context, field, declarator);
    const member: StructMember = {
      type,
      alignment: own.alignment,
      packed: packed || own.packed,
      bits: bitsAfter(declarator),
      initial: initializerOf(field, declarator),
    };
    struct.members.set(declaredName(declarator)?.token.text ?? '', member);
  }
}

function addPrototype({ unit }: Context, field: Node, struct: StructType): void {
  const declarator = optional(field, 'declarator');
  const name = nameOf(declaredName(declarator))?.text;
  if (name !== struct.name && name !== 'operator=') return;
  const parameters = parameterNodes(declarator);
  const required = parameters.filter((own) => !optional(own, 'default_value')).length;
  const copies = required === 1 && [struct.name, '&'].every((word) => unit.mentions(parameters[0], [word]));
  struct.prototypes = [
    ...(struct.prototypes ?? []),
    { name, parameters: parameters.length, required, copies },
  ];
}

/** The members that lead to one of this name, through bases and anonymous members. */
export function pathToMember(struct: StructType, name: string): string[] | undefined {
  if (struct.members.has(name)) return [name];
  for (const [key, { type }] of struct.members) {
    const rest = key[0] === '#' && type.kind === 'struct' ? pathToMember(type, name) : undefined;
    if (rest) return [key, ...rest];
  }
  return undefined;
}

/** Whether a type is this class, or is derived from it. */
export function derivesFrom(type: Type, base: Type): boolean {
  if (type.kind !== 'struct' || base.kind !== 'struct') return false;
  return type.members === base.members || !!pathToMember(type, `#${base.name}`);
}
