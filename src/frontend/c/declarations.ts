import { InputError } from '../../program/diagnostics.js';
import { constant, index } from '../../program/expression.js';
import type { Statement } from '../../program/program.js';
import { affine, constantOf, lift } from '../flat/offset.js';
import { calculate } from './arithmetic.js';
import type { Context } from './context.js';
import { evaluateQuietly, evaluateStatement } from './expressions.js';
import { storeElement } from './places.js';
import { all, declaredName, descendants, innerDeclarator, type Node, optional, required } from './syntax.js';
import { baseType, declaredType, specifiedType } from './types.js';
import { type Element, INT, numeric, type Type, unknown, type Value, type Variable } from './values.js';
import { createVariable, firstOf, givenValue, lateVariable, ownMemory, settled } from './variables.js';

export function isDeclaration(node: Node): boolean {
  return /^(declaration|type_definition)$|_specifier$/.test(node.type);
}

export function idOf(name: Node): string {
  return `${name.token.text}@${name.first};`;
}

export function declare(context: Context, node: Node): void {
  if (node.type.endsWith('_specifier')) {
    specifiedType(context, node, node);
    return;
  }
  const base = baseType(context, node);
  for (const declarator of all(node, 'declarator')) {
    const name = declaredName(declarator);
    const type = declaredType(context, base, declarator);
    if (!name) continue;
    if (node.type === 'type_definition') context.names.types.set(name.token.text, type);
    else if (type.kind !== 'opaque' || type.name !== 'a function')
      declareVariable(context, node, declarator, name, type);
  }
}

function declareVariable(context: Context, node: Node, declarator: Node, nameNode: Node, type: Type): void {
  const has = (word: string): boolean =>
    node.children.some((child) => !child.field && child.token.text === word);
  const [id, name] = [idOf(nameNode), nameNode.token.text];
  const initializer = optional(declarator, 'value');
  const bind = (variable: Variable): void => {
    variable.constant = has('const') && type.kind === 'integer';
    context.names.variables.set(name, variable);
  };
  const isGlobal = context.names === context.globals;
  const isAssignedOnce = context.unit.isAssignedOnce(name, context.frame.definition);
  const earlier = (has('extern') || (isGlobal && !initializer)) && context.globals.variables.get(name);
  const isAggregate = type.kind === 'array' || type.kind === 'struct';
  if (earlier && !(isGlobal && isAggregate)) bind(earlier);
  else if (isAggregate) {
    const counted = type.kind === 'array' && !type.extent && initializer?.type === 'initializer_list';
    const whole = counted ? { ...type, extent: lift(constant(initializer.children.length)) } : type;
    const memory = ownMemory(context, id, name, whole);
    bind(createVariable(context, id, name, whole, memory));
    if (!has('static')) context.locals.add(id);
    const isPreset = type.kind === 'array' && (isGlobal || has('static'));
    if (initializer && !isPreset) initialize(context, memory.target as Element, initializer, nameNode);
  } else if (has('static') && !isGlobal && !(initializer && isAssignedOnce)) {
    bind(lateVariable(context, id, name, type));
  } else if (initializer) {
    const value = settled(context, { id, name, type }, evaluateStatement(context, initializer), initializer);
    const isConstant = has('const') || isAssignedOnce || isOverridden(context, name);
    bind(
      createVariable(
        context,
        id,
        name,
        type,
        isConstant ? namedConstant(context, nameNode, value, initializer) : value,
      ),
    );
  } else {
    const isInput = context.loops.length === 0 && context.frames.length === 1;
    const value = isInput
      ? givenValue(context, id, name, type)
      : unknown(`${name} may have no value`, 'initialise it');
    bind(createVariable(context, id, name, type, value));
  }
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
    (node) => node.type !== 'identifier' && !node.token.constant,
  );
  if (number === undefined || !isLiteral) return value;
  return numeric(context.symbols.declare(idOf(name), name.token.text, number, true), value.type);
}

export function defineEnumerators(context: Context, node: Node): void {
  let next: Value = numeric(0);
  for (const enumerator of optional(node, 'body')?.children ?? []) {
    const name = required(enumerator, 'name');
    const written = optional(enumerator, 'value');
    const value: Value = written
      ? namedConstant(context, name, evaluateQuietly(context, written), written)
      : next;
    const variable = createVariable(context, idOf(name), name.token.text, INT, value);
    context.names.variables.set(variable.name, Object.assign(variable, { constant: true }));
    next = value.kind === 'number' ? calculate(context, value, '+', numeric(1), enumerator) : value;
  }
}

/** The parameters of a function, each with its type as a variable: an array parameter is a pointer. */
export function* parametersOf(
  context: Context,
  definition: Node,
): Generator<{ name: Node | undefined; type: Type; written: Type }> {
  let list: Node | undefined;
  for (let node = optional(definition, 'declarator'); node; node = innerDeclarator(node)) {
    list = optional(node, 'parameters') ?? list;
  }
  for (const parameter of list?.children ?? []) {
    if (parameter.type === 'variadic_parameter') {
      throw new InputError('a variadic function is not modelled', 'name each parameter', parameter.span);
    }
    const [declaration, declarator] = declarationOf(parameter, definition);
    if (!declarator && parameter.token.text === 'void') return;
    const written = declaration ? declaredType(context, baseType(context, declaration), declarator) : INT;
    const type: Type = written.kind === 'array' ? { kind: 'pointer', of: written.of } : written;
    yield { name: declaredName(declarator), type, written };
  }
}

/** Where a parameter's type is written. In the old style that is after the list, or nowhere for an int. */
function declarationOf(parameter: Node, definition: Node): [Node | undefined, Node | undefined] {
  if (parameter.type === 'parameter_declaration') return [parameter, optional(parameter, 'declarator')];
  for (const declaration of definition.children.filter((child) => child.type === 'declaration')) {
    const declarator = all(declaration, 'declarator').find(
      (d) => declaredName(d)?.token.text === parameter.token.text,
    );
    if (declarator) return [declaration, declarator];
  }
  return [undefined, parameter];
}

/** A local array's initialiser reads what it mentions, and then writes every element in order. */
function initialize(context: Context, whole: Element, initializer: Node, name: Node): void {
  const value = evaluateStatement(context, initializer);
  if (whole.type.kind === 'struct') storeElement(context, whole, value, name);
  if (whole.type.kind === 'struct' || context.outside) return;
  const fill = (element: Element, depth: number): void => {
    if (element.type.kind !== 'array') {
      storeElement(context, element, unknown('it is set by an initialiser list'), name);
      return;
    }
    const to = element.type.extent && affine(element.type.extent);
    if (!to)
      throw new InputError('the extent of this array is not known', 'write it in the brackets', name.span);
    const body: Statement[] = [];
    const loop = {
      kind: 'loop',
      name: `${name.token.text}${depth}`,
      from: constant(0),
      to,
      step: 1,
      body,
      span: name.span,
    } as const;
    const first = firstOf(element).target as Element;
    const subscripts = first.subscripts.with(-1, lift(index(depth)));
    context.using({ output: body, facts: context.facts.and(loop) }, () =>
      fill({ ...first, subscripts }, depth + 1),
    );
    context.output.push(loop);
  };
  fill(whole, context.loops.length);
}
