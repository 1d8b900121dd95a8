import { callOperator, hasOperator } from '../../cpp/classes.js';
import { elementwise, isValarray } from '../../cpp/containers.js';
import { cppExpression, extractsFromStream } from '../../cpp/expressions.js';
import { operandNamed } from '../../cpp/names.js';
import { constantOf } from '../../flat/offset.js';
import { argumentsOf, call, functionValue } from '../calls/calls.js';
import type { Context } from '../context.js';
import { load, store } from '../memory/accesses.js';
import { constructed, listOf, materialized } from '../memory/objects.js';
import { addressOf, followed, locate, member, pointerIn, subscripted } from '../memory/places.js';
import { convert, placeOf, settled, TEMPORARY, undeclaredVariable } from '../memory/variables.js';
import { NameScope } from '../scope.js';
import { readArm } from '../statements/branches.js';
import { executeAll } from '../statements/statements.js';
import {
  all,
  type Node,
  nameOf,
  operatorOf,
  optional,
  required,
  unparenthesized,
  unsupported,
} from '../text/syntax.js';
import { integerOf } from '../text/tokens.js';
import { bytesOf, layoutOf } from '../types/layout.js';
import { describedType, isAggregate, referred, typeIn, typeOf } from '../types/types.js';
import {
  type Argument,
  DOUBLE,
  external,
  INERT,
  INT,
  isPlace,
  numeric,
  type Operand,
  type Place,
  SIZE_T,
  type Type,
  unknown,
  type Value,
} from '../values.js';
import { ALWAYS, NEVER, notAnInteger, truth } from './arithmetic.js';
import { conditional, evaluateGuard } from './guards.js';
import { operate } from './operators.js';

/** What an expression gives, which for an lvalue is its place. Accesses go to the output in the order of the text. */
export function resolve(context: Context, node: Node): Operand {
  return context.visit(node, 1, () => {
    const operand = compute(context, node);
    if (isPlace(operand)) return operand;
    const value = context.bounded(operand, node);
    const { macro } = node;
    const number =
      macro && value.kind === 'number' && value.type.kind === 'integer' ? constantOf(value.value) : undefined;
    if (!macro || number === undefined || value.kind !== 'number') return value;
    return numeric(
      context.symbols.declare(`#${macro.id}`, macro.name, macro.default ?? number, true),
      value.type,
    );
  });
}

/** The value of an operand, which is loaded if it is a place. */
export function operandValue(context: Context, { node, operand }: Argument): Value {
  return isPlace(operand)
    ? context.visit(node, 1, () => load(context, operand, unparenthesized(node)))
    : operand;
}

export function evaluate(context: Context, node: Node): Value {
  return operandValue(context, { node, operand: resolve(context, node) });
}

/** A full expression, within which each element is read once. An object that it names is not copied. */
export function evaluateStatement(context: Context, node: Node): Operand {
  return context.using({ seen: new Set() }, () => valueOrObject(context, node).operand);
}

/** An expression whose accesses do not count, such as an extent. */
export function evaluateQuietly(context: Context, node: Node): Value {
  return context.using({ outside: true }, () => evaluate(context, node));
}

/** The value of an expression, or the place of a struct, which may have operators of its own. */
function valueOrObject(context: Context, node: Node): Argument {
  const operand = materialized(context, resolve(context, node), node);
  const isObject = operand.kind === 'element' && operand.type.kind === 'struct';
  return { node, operand: isObject ? operand : operandValue(context, { node, operand }) };
}

function compute(context: Context, node: Node): Operand {
  const operator = operatorOf(node) ?? '';
  switch (node.type) {
    case 'identifier':
    case 'type_identifier':
      return named(context, node);
    case 'number_literal':
      return literal(context, node);
    case 'true':
    case 'false':
      return truth(node.type === 'true' ? ALWAYS : NEVER);
    case 'null':
      return numeric(0);
    case 'string_literal':
    case 'concatenated_string':
      return { ...unknown('a string is not an array of the kernel', 'declare an array'), type: INERT };
    case 'parenthesized_expression':
      return resolve(context, node.children[0]);
    case 'compound_statement':
      return statementExpression(context, node);
    case 'subscript_expression':
      return context.visit(node, 1, () => subscripted(context, node));
    case 'field_expression':
      return context.visit(node, 1, () => member(context, node));
    case 'comma_expression':
      evaluateStatement(context, required(node, 'left'));
      return evaluateStatement(context, required(node, 'right'));
    case 'initializer_list':
    case 'argument_list':
      return list(context, node);
    case 'compound_literal_expression':
      return cast(
        context,
        describedType(context, required(node, 'type')),
        { node, operand: resolve(context, required(node, 'value')) },
        node,
      );
    case 'cast_expression': {
      const value = required(node, 'value');
      return cast(
        context,
        describedType(context, required(node, 'type')),
        { node: value, operand: resolve(context, value) },
        node,
      );
    }
    case 'sizeof_expression':
    case 'alignof_expression':
      return sizeOf(context, node);
    case 'pointer_expression':
      return operator === '*' ? dereference(context, node) : address(context, node);
    case 'unary_expression':
      return operator === '!' ? evaluateGuard(context, node) : unary(context, node, operator);
    case 'binary_expression':
      return operator === '&&' || operator === '||'
        ? evaluateGuard(context, node)
        : binary(context, node, operator);
    case 'conditional_expression':
      return context.visit(node, 3, () => conditional(context, node));
    case 'update_expression':
      return update(context, node, operator);
    case 'assignment_expression':
      return assignment(context, node, operator);
    case 'call_expression':
      return context.visit(node, 2, () => call(context, node));
    default:
      if (context.unit.isCpp) return cppExpression(context, node);
      throw unsupported(node);
  }
}

function named(context: Context, node: Node): Operand {
  const { macro, token } = node;
  if (macro && !context.lessons.assignedDefines.has(macro.name)) return literal(context, node);
  const name = macro?.name ?? token.text;
  const written = context.unit.isCpp ? nameOf(node) : undefined;
  const variable = written ? undefined : context.names.variable(name);
  const known = variable ? placeOf(variable) : written && operandNamed(context, { ...written, text: name });
  if (known) return known;
  if (/^(std(in|out|err)|optarg|errno)$/.test(name)) return external(`${name} belongs to the library`, INERT);
  return functionValue(context, node) ?? undeclaredVariable(context, name);
}

function literal(context: Context, node: Node): Value {
  const { kind, text } = node.token;
  const integer = integerOf(node.token);
  if (integer === undefined) {
    const value = Number(text.replace(/[fl]$/i, ''));
    const type = /f$/i.test(text) ? { ...DOUBLE, bytes: 4 } : DOUBLE;
    return Number.isSafeInteger(value) && /[.e]/i.test(text)
      ? numeric(value, type)
      : { ...notAnInteger(context, node), type };
  }
  if (integer > Number.MAX_SAFE_INTEGER)
    return unknown(`${text} is not below 2^53`, 'use a smaller constant');
  const suffix = kind === 'number' ? text : '';
  const bits = /[lz]/i.test(suffix) || integer >= 2 ** 32 ? 64 : 32;
  const unsigned = /u/i.test(suffix) || (bits === 32 && integer >= 2 ** 31 && text[0] === '0');
  return numeric(Number(integer), { ...INT, bits, unsigned });
}

/** GNU's `({ ...; value; })`. */
function statementExpression(context: Context, block: Node): Value {
  const last = block.children.at(-1);
  const result = last?.type === 'expression_statement' ? last.children[0] : undefined;
  return context.using({ names: new NameScope(context.names) }, () => {
    if (executeAll(context, result ? block.children.slice(0, -1) : block.children).size > 0)
      throw unsupported(block);
    return result ? evaluate(context, result) : unknown('it has no value');
  });
}

function list(context: Context, node: Node): Value {
  const isPair = ({ type }: Node): boolean => type === 'initializer_pair';
  const values = argumentsOf(
    context,
    node.children.map((item) => (isPair(item) ? required(item, 'value') : item)),
  );
  const items = values.map((value, at) => {
    const [designator] = all(node.children[at], 'designator');
    return {
      ...value,
      member: designator?.type === 'field_designator' ? designator.children[0].token.text : undefined,
    };
  });
  return listOf(items, node.type === 'argument_list');
}

/** An operand as another type: a cast, a compound literal, or a temporary of C++. */
export function cast(context: Context, type: Type, argument: Argument, node: Node): Operand {
  if (referred(type) !== type) {
    if (argument.operand.kind !== 'element' || isAggregate(argument.operand.type)) return argument.operand;
    return pointerIn(context, {
      node,
      operand: convert(
        context,
        addressOf(context, argument.operand, node),
        { kind: 'pointer', of: referred(type) },
        node,
      ),
    }).target;
  }
  if (type === INERT) return external(`${context.unit.quote(node)} belongs to the library`, INERT);
  const value = operandValue(context, argument);
  if (isAggregate(type)) {
    const count = value.kind === 'unknown' && value.items ? numeric(value.items.length).value : undefined;
    return constructed(
      context,
      type.kind === 'array' ? { ...type, extent: type.extent ?? count } : type,
      value,
      node,
    );
  }
  if (type.kind !== 'pointer' || !type.container) return convert(context, value, type, node);
  const container = settled(context, { id: TEMPORARY, name: 'temporary', type }, value, node);
  return container.kind === 'pointer' ? { ...container, moved: true } : container;
}

function dereference(context: Context, node: Node): Operand {
  const written = required(node, 'argument');
  const base = { node: written, operand: materialized(context, resolve(context, written), written) };
  if (typeOf(base.operand)?.kind === 'struct') return callOperator(context, '*', [base], node);
  if (typeOf(base.operand) === INERT) return external(`${context.unit.quote(node)} belongs to the library`);
  return followed(context, base, () => [numeric(0)], node);
}

function address(context: Context, node: Node): Value {
  const operand = resolve(context, unparenthesized(required(node, 'argument')));
  return isPlace(operand)
    ? addressOf(context, operand, node)
    : operand.kind === 'unknown'
      ? operand
      : notAnInteger(context, node);
}

function unary(context: Context, node: Node, operator: string): Operand {
  const argument = valueOrObject(context, required(node, 'argument'));
  if (isPlace(argument.operand)) return callOperator(context, operator, [argument], node);
  return operate(
    context,
    numeric(operator === '~' ? -1 : 0),
    operator === '~' ? '-' : operator,
    argument.operand,
    node,
  );
}

function binary(context: Context, node: Node, operator: string): Operand {
  const left = valueOrObject(context, required(node, 'left'));
  if (operator === '>>' && typeOf(left.operand) === INERT)
    return extractsFromStream(context, required(node, 'right'));
  const right = valueOrObject(context, required(node, 'right'));
  if (!isPlace(left.operand) && !isPlace(right.operand))
    return operate(context, left.operand, operator, right.operand, node);
  // Printing an object decides no access.
  return typeOf(left.operand) === INERT ? left.operand : callOperator(context, operator, [left, right], node);
}

function update(context: Context, node: Node, operator: string): Operand {
  const target = required(node, 'argument');
  const place = locate(context, target);
  const isPostfix = target.first === node.first;
  if (place.type.kind === 'struct') {
    const marker = isPostfix ? [{ node, operand: numeric(0) }] : [];
    return callOperator(context, operator, [{ node: target, operand: place }, ...marker], node);
  }
  const before = load(context, place, unparenthesized(target));
  const after = store(
    context,
    place,
    operate(context, before, operator[0], numeric(1), node),
    unparenthesized(target),
  );
  return isPostfix ? before : after;
}

/** Reads come in the order of the text, with the target first for `op=`; the write comes last. */
function assignment(context: Context, node: Node, operator: string): Operand {
  const [left, right] = [unparenthesized(required(node, 'left')), required(node, 'right')];
  // Before the kernel, -D overrides what the file assigns.
  if (left.macro && context.outside && !context.lessons.assignedDefines.has(left.macro.name))
    return evaluate(context, left);
  const assign = (place: Place): Value => {
    const before = operator === '=' ? undefined : load(context, place, left);
    const value = evaluate(context, right);
    const result = before
      ? context.bounded(operate(context, before, operator.slice(0, -1), value, node), node)
      : value;
    return store(context, place, result, left);
  };
  const place = locate(context, left);
  if (isValarray(place)) return elementwise(context, { node: left, operand: place }, node, assign);
  if (place.type.kind !== 'struct') return assign(place);
  if (operator !== '=' || hasOperator(context, place.type, operator))
    return callOperator(
      context,
      operator,
      [{ node: left, operand: place }, ...argumentsOf(context, [right])],
      node,
    );
  assign(place);
  return place;
}

/** The type of an expression, which is not evaluated. */
export function typeOfExpression(context: Context, node: Node): Type | undefined {
  const quietly = (): Operand =>
    context.using({ outside: true, probing: true }, () => resolve(context, node));
  return typeOf(readArm(context, truth(ALWAYS), quietly).result);
}

function sizeOf(context: Context, node: Node): Value {
  const operand = optional(node, 'type') ?? required(node, 'value');
  const inner =
    operand.type === 'type_descriptor' && operand.first === operand.last ? operand.children[0] : operand;
  const isVariable = inner !== operand && !!context.names.variable(inner.token.text);
  const type = isVariable
    ? typeOfExpression(context, inner)
    : (typeIn(context, operand) ?? typeOfExpression(context, operand));
  const root = (own: Type): Type => (own.kind === 'array' ? root(own.of) : own);
  if (!type || /^(undeclared|opaque)$/.test(root(type).kind))
    return unknown(`${context.unit.quote(node)} is not known`, 'write the number');
  if (node.type === 'alignof_expression')
    return numeric(layoutOf(context, type, node.span, undefined).alignment, SIZE_T);
  const bytes = bytesOf(context, referred(type), node.span, undefined);
  return bytes
    ? numeric(bytes, SIZE_T)
    : unknown(`${context.unit.quote(node)} is not known`, 'write the number');
}
