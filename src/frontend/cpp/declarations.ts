/** The declarations that C++ adds to C. */
import type { Context } from '../c/context.js';
import { slotOf } from '../c/memory/places.js';
import { placeOf } from '../c/memory/variables.js';
import { define, idOf } from '../c/statements/declarations.js';
import { classNameOf } from '../c/text/definitions.js';
import {
  descendants,
  innerDeclarator,
  type Node,
  nameOf,
  optional,
  required,
  unsupported,
} from '../c/text/syntax.js';
import { baseType, declaredType, describedType, lookUpType } from '../c/types/types.js';
import type { Argument, Type } from '../c/values.js';
import { isStandard, operandNamed, scopeNamed } from './names.js';

export function declareCpp(context: Context, node: Node): void {
  const { names, unit } = context;
  const last = node.children[node.children.length - 1];
  if (node.type === 'alias_declaration') {
    names.types.set(required(node, 'name').token.text, describedType(context, required(node, 'type')));
  } else if (node.type === 'template_declaration') {
    // Functions are among the unit's definitions, and a class that is only declared needs no entry.
    if (last.type !== 'alias_declaration' && !(last.type.endsWith('_specifier') && optional(last, 'body')))
      return;
    names.templates ??= new Map();
    const earlier = names.templates.get(classNameOf(last));
    if (earlier) earlier.specialized = true;
    else
      names.templates.set(classNameOf(last), {
        parameters: node.children[0],
        node: last,
        scope: names,
        instances: new Map(),
      });
  } else if (node.type === 'using_declaration') {
    // `using ns::f` is taken to bring in all of ns, which hides nothing that is nearer.
    const name = nameOf(last);
    const outer = name?.qualifiers.at(-1);
    const target =
      unit.tokens[node.first + 1].text === 'namespace'
        ? name
        : name && outer && { ...outer, qualifiers: name.qualifiers.slice(0, -1) };
    const scope = target && name && !isStandard(context, name) && scopeNamed(context, target);
    if (scope && !names.isClass) names.imports.push(scope);
  } else if (node.type === 'namespace_alias_definition') {
    const path = unit.tokens
      .slice(last.first, last.last + 1)
      .flatMap(({ kind, text }) => (kind === 'name' ? text : []));
    const start = names.find((scope) => scope.namespaces?.get(path[0])) ?? context.globals.namespace(path[0]);
    names.namespaces ??= new Map();
    names.namespaces.set(
      required(node, 'name').token.text,
      path.slice(1).reduce((scope, name) => scope.namespace(name), start),
    );
  } else if (!/^(static_assert|concept|friend)_/.test(node.type)) throw unsupported(node);
}

/** The declarator and arguments of `vector<int> v(n)`, which the grammar takes for a function with a parameter of type n. */
export function isConstruction(
  context: Context,
  declarator: Node,
): { declarator: Node; arguments: Node[] } | undefined {
  const { unit, names } = context;
  const path: Node[] = [];
  for (let own: Node | undefined = declarator; own?.type.endsWith('declarator'); own = innerDeclarator(own))
    path.push(own);
  const signature = path.at(-1);
  const parameters =
    signature?.type === 'function_declarator' ? required(signature, 'parameters').children : [];
  const type = parameters[0] && optional(parameters[0], 'type');
  const name = nameOf(type);
  if (!signature || !type || !name) return undefined;
  const isValue =
    type.macro ||
    operandNamed(context, name, false) ||
    (names.path === undefined && !lookUpType(context, type));
  if (!isValue) return undefined;
  // What is left of the declarator is the stars and ampersands before the name.
  const bare = path
    .slice(0, -1)
    .reduceRight(
      (inner, outer): Node => ({ ...outer, children: [inner] }),
      required(signature, 'declarator'),
    );
  return {
    declarator: bare,
    arguments: parameters.map(({ first, last }) => unit.expressionOf(unit.tokens.slice(first, last + 1))),
  };
}

/** `auto &[x, y] = point`: the names stand for the members of the object, or of a copy of it. */
export function bindParts(context: Context, declaration: Node, declarator: Node, argument: Argument): void {
  const list = [...descendants(declarator)].find(({ type }) => type === 'structured_binding_declarator');
  if (!list) throw unsupported(declarator);
  const type = declaredType(context, baseType(context, declaration), declarator, declaration);
  const whole = placeOf(define(context, { id: idOf(list), name: '[parts]', type }, argument, list));
  const keys = whole.type.kind === 'struct' ? [...whole.type.members.keys()] : [];
  if (whole.kind !== 'element' || keys.length !== list.children.length) throw unsupported(list);
  for (const [at, name] of list.children.entries()) {
    const part = { node: name, operand: slotOf(context, whole, keys[at], name) };
    const reference: Type = { kind: 'pointer', of: part.operand.type, reference: 'mutable' };
    define(context, { id: idOf(name), name: name.token.text, type: reference }, part, name);
  }
}
