import { InputError } from '../../../program/diagnostics.js';
import { constant } from '../../../program/expression.js';
import { bindParts, declareCpp, isConstruction } from '../../cpp/declarations.js';
import { textType } from '../../cpp/standard.js';
import { constantOf, lift } from '../../flat/offset.js';
import { argumentsOf } from '../calls/calls.js';
import type { Context } from '../context.js';
import { calculate } from '../expressions/arithmetic.js';
import { evaluateQuietly, operandValue, resolve } from '../expressions/expressions.js';
import { keepContents } from '../memory/contents.js';
import { freshObject, initialize, itemsOf, listOf, referent } from '../memory/objects.js';
import { firstOf, isNull } from '../memory/pointers.js';
import { entryCount } from '../memory/tables.js';
import {
  createVariable,
  givenValue,
  lateVariable,
  nameMemberSize,
  ownMemory,
  settled,
} from '../memory/variables.js';
import {
  all,
  declaredName,
  descendants,
  type Node,
  nameOf,
  optional,
  parameterNodes,
  required,
  unsupported,
} from '../text/syntax.js';
import { declaratorAttributes } from '../types/attributes.js';
import {
  baseType,
  decayed,
  declaredType,
  describedType,
  isAggregate,
  referred,
  specifiedType,
  typeOf,
  withAttributes,
} from '../types/types.js';
import {
  type Argument,
  type Declared,
  type Element,
  elementOf,
  FUNCTION,
  INT,
  numeric,
  type Operand,
  pointerTo,
  type SourceVariable,
  type Type,
  unknown,
  type Value,
} from '../values.js';

export function isDeclaration(node: Node): boolean {
  return /declaration$|^(type|namespace_alias|concept)_definition$|_specifier$|^linkage_specification$/.test(
    node.type,
  );
}

export function idOf(name: Node): string {
  return `${name.token.text}@${name.first};`;
}

export function declare(context: Context, node: Node): void {
  if (node.type.endsWith('_specifier')) specifiedType(context, node);
  else if (node.type === 'linkage_specification') declare(context, required(node, 'body'));
  else if (!/^(field_)?declaration$|^type_definition$/.test(node.type)) declareCpp(context, node);
  else {
    const base = baseType(context, node);
    for (const declarator of all(node, 'declarator'))
      context.using({ seen: new Set() }, () => declareOne(context, node, declarator, base));
  }
}

/** What follows a declarator after `=`, or in braces or parentheses. */
export function initializerOf(declaration: Node, declarator: Node): Node | undefined {
  const next = declaration.children[declaration.children.indexOf(declarator) + 1];
  return optional(declarator, 'value') ?? (next?.field?.endsWith('value') ? next : undefined);
}

function declareOne(context: Context, declaration: Node, declarator: Node, base: Type): void {
  const { unit } = context;
  const name = declaredName(declarator);
  if (!name) {
    const initializer = initializerOf(declaration, declarator);
    if (!initializer) throw unsupported(declarator);
    bindParts(context, declaration, declarator, {
      node: initializer,
      operand: resolve(context, initializer),
    });
    return;
  }
  // The grammar takes `vector<int> v(n)` for the declaration of a function.
  const construction = unit.isCpp ? isConstruction(context, declarator) : undefined;
  const written = declaredType(
    context,
    base,
    construction ? construction.declarator : declarator,
    declaration,
  );
  const attributes = declaratorAttributes(context, declaration, declarator);
  if (declaration.type === 'type_definition') {
    context.names.types.set(name.token.text, withAttributes(context, written, attributes, declarator));
  } else if (written === FUNCTION) context.prototypes.set(nameOf(name)?.text ?? '', declarator);
  else if (name.first === name.last) {
    const type = withAttributes(context, written, { ...attributes, alignment: undefined }, declarator);
    const initializer = initializerOf(declaration, declarator);
    const read = (): Argument | undefined => {
      if (construction)
        return { node: declarator, operand: listOf(argumentsOf(context, construction.arguments), true) };
      return initializer && { node: initializer, operand: resolve(context, initializer) };
    };
    const variable = declareVariable(
      context,
      declaration,
      name,
      counted(type, initializer),
      !!construction || initializer,
      read,
    );
    const storage = isAggregate(variable.type) ? elementOf(variable.value)?.storage : undefined;
    const alignment = attributes.alignment ?? type.alignment;
    if (storage && alignment) storage.alignment = alignment;
  }
}

/** An array without an extent has as many elements as its list. */
function counted(type: Type, initializer: Node | undefined): Type {
  if (type.kind !== 'array' || type.extent || initializer?.type !== 'initializer_list') return type;
  return { ...type, extent: lift(constant(initializer.children.length)) };
}

function declareVariable(
  context: Context,
  declaration: Node,
  nameNode: Node,
  type: Type,
  initializer: Node | boolean | undefined,
  read: () => Argument | undefined,
): SourceVariable {
  const { unit, names } = context;
  const has = (word: string): boolean =>
    declaration.children.some((child) => !child.field && child.token.text === word);
  const declared = { id: idOf(nameNode), name: nameNode.token.text, type };
  const { name } = declared;
  const isGlobal = names.path !== undefined;
  const isConst = has('const') || has('constexpr');
  const hasEquals =
    typeof initializer === 'object' &&
    unit.tokens[initializer.first - 1].text === '=' &&
    type.kind !== 'array';
  const isSetOnce = (): boolean =>
    (unit.assigned(context.frame.definition ?? unit.whole).get(name) ?? 0) <= Number(hasEquals);
  const earlier =
    has('extern') && !isGlobal
      ? context.globals.variables.get(name)
      : isGlobal && !initializer && names.variables.get(name);
  let variable: SourceVariable;
  if (earlier && !(isGlobal && isAggregate(type))) variable = earlier;
  else if (type.kind === 'array' && (isGlobal || has('static'))) {
    // Such an array has its first values before the program starts. Only pointers in it are followed.
    variable = createVariable(context, declared, ownMemory(context, declared));
    const whole = elementOf(variable.value) as Element;
    if (initializer && entryCount(firstOf(whole).target as Element))
      initialize(context, whole, read(), nameNode);
    else if (initializer) keepContents(context, variable, { isConst, read });
  } else if (has('static') && !isGlobal && !(initializer && (isConst || isSetOnce()))) {
    variable = lateVariable(context, declared);
  } else if (!initializer && type.kind !== 'array' && (isGlobal || has('extern'))) {
    variable = createVariable(context, declared, givenValue(context, declared));
  } else {
    // A given size belongs to the parameter or variable of that name, and not to a local that hides it.
    const hidden = names.variable(name) ?? context.variables.get(`${name};`);
    const hidesInput = !!hidden && !hidden.global && context.symbols.given(name) !== undefined;
    // In `p = malloc(n * sizeof *p)`, the name has its type already.
    if (type.kind === 'pointer')
      names.variables.set(name, createVariable(context, declared, unknown(`${name} has no value yet`)));
    const argument = read();
    const firstStatement = context.output.length;
    variable = define(context, declared, argument, nameNode);
    if (itemsOf(argument?.operand))
      keepContents(context, variable, { isConst, firstStatement, read: () => argument });
    if (isGlobal && variable.type.kind === 'pointer' && isNull(variable.value))
      variable.value = givenValue(context, declared);
    else if (argument && variable.value.kind === 'number' && variable.id === declared.id) {
      if (isConst || isSetOnce()) nameMemberSize(context, name, variable.value);
      if (!hidesInput && (isConst || isSetOnce() || isOverridden(context, name)))
        variable.value = namedConstant(
          context,
          nameNode,
          variable.value,
          itemsOf(argument.operand)?.[0]?.node ?? argument.node,
        );
    }
  }
  variable.constant = isConst && variable.type.kind === 'integer';
  variable.global ||= isGlobal;
  names.variables.set(name, variable);
  return variable;
}

/** The type that `auto` stands for, beside this initialiser. */
function deduced(type: Type, operand: Operand | undefined): Type {
  const base = (inner: Type): Type =>
    'of' in inner && !('container' in inner && inner.container) ? base(inner.of) : inner;
  const root = base(type);
  const items = itemsOf(operand);
  const actual = operand && typeOf(items?.length === 1 ? items[0].operand : operand);
  if (root.kind !== 'opaque' || !root.deduced || !actual) return type;
  return type.kind === 'pointer' && type.reference ? { ...type, of: actual } : decayed(actual);
}

/** Makes a local variable or a parameter, and binds its name. */
export function define(
  context: Context,
  written: Declared,
  argument: Argument | undefined,
  node: Node,
): SourceVariable {
  let type = deduced(written.type, argument?.operand);
  // A constant reference to a scalar is as good as a copy.
  if (type.kind === 'pointer' && type.reference === 'const' && /^(integer|real)$/.test(type.of.kind))
    type = type.of;
  // Each level of a recursion has locals of its own.
  const declared = { ...written, id: written.id + '^'.repeat(context.frame.recursion ?? 0), type };
  const bind = (value: Value): SourceVariable => {
    const variable = createVariable(context, declared, value);
    context.names.variables.set(declared.name, variable);
    return variable;
  };
  if (isAggregate(type)) {
    const whole = freshObject(context, declared, node);
    const variable = bind(pointerTo(whole));
    initialize(context, whole, argument, node);
    return variable;
  }
  if (type.kind === 'pointer' && type.reference && argument) {
    const list =
      argument.operand.kind === 'unknown' && argument.operand.parenthesized
        ? argument.operand.items
        : undefined;
    return bind(
      pointerTo(
        referent(
          context,
          { ...declared, id: `${declared.id}&`, type: referred(type) },
          list?.[0] ?? argument,
        ),
      ),
    );
  }
  if (argument) return bind(settled(context, declared, operandValue(context, argument), argument.node));
  if (type.kind === 'pointer' && type.container) return bind(settled(context, declared, listOf([]), node));
  const isInput = context.loops.length === 0 && context.frames.length === 1;
  if (isInput || type.kind === 'opaque') return bind(givenValue(context, declared));
  return bind({ ...unknown(`${declared.name} may have no value`, 'initialise it'), type });
}

/** Whether the user gives the first value of a variable that is assigned again, as a clamped tile size is. */
function isOverridden({ symbols, lessons, loops }: Context, name: string): boolean {
  return loops.length === 0 && (symbols.given(name) !== undefined || lessons.assignedDefines.has(name));
}

/** `int n = 100` makes a size with that default, unless the value is computed from other names. */
export function namedConstant(context: Context, name: Node, value: Value, initializer: Node): Value {
  if (value.kind !== 'number' || value.type.kind !== 'integer' || context.frames.length > 1) return value;
  const number = constantOf(value.value);
  const isLiteral = [...descendants(initializer)].every(
    (node) => !node.type.endsWith('identifier') && !node.token.constant,
  );
  if (number === undefined || !isLiteral) return value;
  return numeric(context.symbols.declare(idOf(name), name.token.text, number, true), value.type);
}

/** Declares the constants of an enumeration, and gives its type. */
export function defineEnumerators(context: Context, node: Node): Type {
  const { unit, names } = context;
  const [tag, base] = [optional(node, 'name'), optional(node, 'base') ?? optional(node, 'underlying_type')];
  const type = base ? describedType(context, base) : INT;
  const body = optional(node, 'body');
  const own = unit.isCpp && tag && body ? names.namespace(tag.token.text) : undefined;
  if (own && tag) names.types.set(tag.token.text, type);
  const isScoped = /^(class|struct)$/.test(unit.tokens[node.first + 1].text);
  let next: Value = numeric(0);
  for (const enumerator of body?.children ?? []) {
    const name = required(enumerator, 'name');
    const written = optional(enumerator, 'value');
    const value: Value = written
      ? namedConstant(
          context,
          name,
          context.using({ names: own ?? names }, () => evaluateQuietly(context, written)),
          written,
        )
      : next;
    const variable = createVariable(context, { id: idOf(name), name: name.token.text, type: INT }, value);
    variable.constant = true;
    for (const scope of isScoped ? [own] : [own, names]) scope?.variables.set(variable.name, variable);
    next = value.kind === 'number' ? calculate(context, value, '+', numeric(1), enumerator) : value;
  }
  return type;
}

export interface Parameter {
  readonly node: Node;
  readonly name: Node | undefined;
  /** Its type as a variable: an array parameter is a pointer. */
  readonly type: Type;
  readonly written: Type;
}

/** The parameters of a function. Each is read only when asked for, since its type may use those before it. */
export function* parametersOf(context: Context, definition: Node): Generator<Parameter> {
  for (const node of parameterNodes(optional(definition, 'declarator'))) {
    if (node.type.startsWith('variadic'))
      throw new InputError('a variadic function is not modelled', 'name each parameter', node.span);
    const [declaration, declarator] = declarationOf(node, definition);
    const base = declaration && (textType(context, definition, node) ?? baseType(context, declaration));
    const written = base ? declaredType(context, base, declarator, declaration) : INT;
    yield {
      node,
      name: declaredName(declarator),
      type: written === FUNCTION ? { kind: 'pointer', of: written } : decayed(written),
      written,
    };
  }
}

/** Where a parameter's type is written. In the old style that is after the list, or nowhere for an int. */
function declarationOf(parameter: Node, definition: Node): [Node | undefined, Node | undefined] {
  if (parameter.type.endsWith('parameter_declaration')) return [parameter, optional(parameter, 'declarator')];
  for (const declaration of definition.children.filter((child) => child.type === 'declaration')) {
    const declarator = all(declaration, 'declarator').find(
      (d) => declaredName(d)?.token.text === parameter.token.text,
    );
    if (declarator) return [declaration, declarator];
  }
  return [undefined, parameter];
}
