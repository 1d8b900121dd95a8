/** Templates. An instance is a scope in which the parameters are names for their arguments. */
import { InputError } from '../../program/diagnostics.js';
import { index } from '../../program/expression.js';
import type { Context } from '../c/context.js';
import { evaluateQuietly } from '../c/expressions/expressions.js';
import { offsetsIn } from '../c/memory/pointers.js';
import { convert, createVariable } from '../c/memory/variables.js';
import { NameScope, type Template } from '../c/scope.js';
import { idOf, parametersOf } from '../c/statements/declarations.js';
import { declaredName, type Node, nameOf, optional, required } from '../c/text/syntax.js';
import { defineStruct, newStruct } from '../c/types/structs.js';
import { baseType, decayed, describedType, referred, typeOf } from '../c/types/types.js';
import {
  type Argument,
  type Callee,
  type Declared,
  INT,
  numeric,
  type Type,
  unknown,
  type Value,
} from '../c/values.js';
import { equal, fingerprint, lift, type Offset } from '../flat/offset.js';
import { operandNamed } from './names.js';

export type TemplateArgument = Type | Value;

/** An argument that is a value is an integer, or else is unknown. */
export function isType(argument: TemplateArgument): argument is Type {
  return !/^(number|truth|unknown)$/.test(argument.kind);
}

/** A text that is the same for arguments that are. */
export function keyOf(argument: TemplateArgument): string {
  if (!isType(argument)) return offsetsIn(argument).map(fingerprint).join();
  if (argument.kind === 'struct')
    return `${argument.scope?.path ?? argument.name}<${argument.arguments?.map(keyOf) ?? ''}>`;
  if (argument.kind === 'array') return `${keyOf(argument.of)}[${fingerprint(argument.extent ?? [])}]`;
  if (argument.kind === 'pointer') return `${argument.container?.kind ?? ''}*${keyOf(argument.of)}`;
  if (argument.kind === 'real') return `real ${argument.bytes} ${!!argument.complex} ${argument.lane}`;
  return argument.kind === 'integer'
    ? `integer ${argument.bits} ${argument.unsigned}`
    : argument.kind === 'opaque'
      ? argument.name
      : '';
}

export function templateArguments(context: Context, nodes: readonly Node[]): TemplateArgument[] {
  const valueIn = (node: Node): Value => {
    const value = evaluateQuietly(context, node);
    return value.kind === 'pointer' ? unknown('it is an address') : value;
  };
  return nodes.map((node) => {
    if (node.type !== 'type_descriptor') return valueIn(node);
    // The grammar takes a bare name for a type.
    const [only] = node.children;
    const name = node.children.length === 1 ? nameOf(only) : undefined;
    const isValue =
      name && (only.macro || operandNamed(context, name, false) || name.text === 'dynamic_extent');
    return isValue ? valueIn(only) : describedType(context, node);
  });
}

interface TemplateParameter {
  readonly node: Node;
  readonly name: Node | undefined;
  readonly takesType: boolean;
  readonly preset: Node | undefined;
}

export function templateParameters(list: Node): TemplateParameter[] {
  return list.children.map((node) => {
    const isPlainType = /type_parameter|template_template/.test(node.type);
    // A concept stands where `typename` would.
    const isConstrained =
      !isPlainType &&
      /(integral|floating_point|regular|^[A-Z]\w*)$/.test(nameOf(optional(node, 'type'))?.text ?? '');
    const name = isPlainType
      ? node.children.find(({ type }) => type === 'type_identifier')
      : declaredName(optional(node, 'declarator'));
    const preset = optional(node, 'default_type') ?? optional(node, 'default_value');
    return { node, name, takesType: isPlainType || isConstrained, preset };
  });
}

/** Gives a template's parameter a value that neither a call nor a default does. */
export type Fallback = (parameter: Declared, preset: Value | undefined) => Value;

/** Binds the parameters in `scope` to what `argumentAt` gives, or else to their defaults, and lists the arguments. */
export function bindParameters(
  context: Context,
  scope: NameScope,
  list: Node,
  argumentAt: (name: string, at: number) => TemplateArgument | undefined,
  asInput?: Fallback,
): TemplateArgument[] {
  return context.using({ names: scope }, () =>
    templateParameters(list).map(({ node, name, takesType, preset }, at) => {
      const text = name?.token.text ?? '';
      const written =
        argumentAt(text, at) ??
        (preset && (takesType ? describedType(context, preset) : templateArguments(context, [preset])[0]));
      if (written ? isType(written) : takesType) {
        const type: Type =
          written && isType(written)
            ? written
            : { kind: 'opaque', name: text, undefined: true, deduced: true };
        scope.types.set(text, type);
        return type;
      }
      const own = takesType ? INT : baseType(context, node);
      const declared = { id: name ? idOf(name) : '', name: text, type: own.kind === 'integer' ? own : INT };
      const given = written && convert(context, written as Value, declared.type, node);
      const value =
        asInput?.(declared, given) ??
        given ??
        unknown(`the template argument ${text} is not known`, 'write it in the call');
      scope.variables.set(text, Object.assign(createVariable(context, declared, value), { constant: true }));
      return value;
    }),
  );
}

/** The class or the type that a template gives for these arguments. */
export function instantiate(
  context: Context,
  template: Template,
  args: readonly TemplateArgument[],
  use: Node,
): Type {
  const { node, parameters, instances } = template;
  if (template.specialized)
    throw new InputError(
      `${context.unit.quote(use)} is a class template with specialisations, which are not modelled`,
      'give the class that is meant a name of its own',
      use.span,
    );
  return context.visit(use, 12, () => {
    const scope = new NameScope(template.scope);
    const bound = bindParameters(context, scope, parameters, (_, at) => args[at]);
    const key = bound.map(keyOf).join(';');
    const known = instances.get(key);
    if (known) return known;
    if (node.type === 'alias_declaration')
      return context.using({ names: scope }, () => describedType(context, required(node, 'type')));
    const type = newStruct(node, bound);
    instances.set(key, type);
    context.using({ names: scope }, () => defineStruct(context, node, type));
    return type;
  });
}

/** The arguments that a call's own arguments imply for the parameters that it does not write out. */
export function deduce(
  context: Context,
  { definition, explicit = [] }: Callee,
  outer: NameScope,
  list: Node,
  args: readonly Argument[],
): Map<string, TemplateArgument> {
  const found = new Map<string, TemplateArgument>();
  const open = templateParameters(list).slice(explicit.length);
  if (open.length === 0 || args.length === 0) return found;
  // Each open parameter stands for itself, so that it shows in the types of the function's parameters.
  const marks = new Map<string, Offset>(
    open.map(({ name }) => [name?.token.text ?? '', lift(index(context.nextPlaceholder++))]),
  );
  const trial = new NameScope(outer);
  bindParameters(context, trial, list, (name, at) => {
    const takesType = open[at - explicit.length]?.takesType;
    return (
      explicit[at] ??
      (takesType ? { kind: 'opaque', name, undefined: true, deduced: true } : numeric(marks.get(name) ?? []))
    );
  });
  const matchLength = (pattern: Offset | undefined, actual: Offset | undefined): void => {
    for (const [name, mark] of marks)
      if (pattern && actual && equal(pattern, mark)) found.set(name, numeric(actual));
  };
  const match = (
    pattern: TemplateArgument,
    actual: TemplateArgument | undefined,
    isElement: boolean,
  ): void => {
    if (!actual) return;
    if (pattern.kind === 'number' && actual.kind === 'number') matchLength(pattern.value, actual.value);
    if (!isType(pattern) || !isType(actual)) return;
    // The type of a scalar is the less certain, so that of an array's elements overrides it.
    if (pattern.kind === 'opaque' && marks.has(pattern.name) && (isElement || !found.has(pattern.name)))
      found.set(pattern.name, actual);
    if (pattern.kind === 'array' && actual.kind === 'array') matchLength(pattern.extent, actual.extent);
    if ('of' in pattern && 'of' in actual) match(pattern.of, actual.of, true);
    if (pattern.kind === 'struct' && actual.kind === 'struct')
      for (const [at, own] of (pattern.arguments ?? []).entries()) match(own, actual.arguments?.[at], true);
  };
  context.using({ names: trial }, () => {
    for (const [at, { type }] of [...parametersOf(context, definition.node)].entries()) {
      const actual = args[at] && typeOf(args[at].operand);
      match(referred(type), actual && (referred(type) === type ? decayed(actual) : actual), false);
    }
  });
  return found;
}

/** The scope in which the template parameters of a function have their arguments for one call. */
export function templateScope(
  context: Context,
  callee: Callee,
  args: readonly Argument[],
  asInput?: Fallback,
): NameScope {
  const { templates, written } = callee.definition;
  if (templates.length === 0) return callee.scope;
  const scope = new NameScope(callee.scope);
  // A method that is defined outside its class template names that template's parameters anew.
  const holder = written?.qualifiers.find((own) => own.arguments);
  const type = holder && callee.scope.type(holder.text);
  const [first, ...rest] = templates;
  if (holder)
    bindParameters(context, scope, first, (_, at) =>
      type?.kind === 'struct' ? type.arguments?.[at] : undefined,
    );
  const [list] = holder ? rest : templates;
  if (list) {
    const deduced = deduce(context, callee, scope, list, args);
    bindParameters(context, scope, list, (name, at) => callee.explicit?.[at] ?? deduced.get(name), asInput);
  }
  return scope;
}
