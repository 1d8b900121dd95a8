/** The scope of a kernel that stands in a namespace, is a method, or is a template. */
import { InputError } from '../../program/diagnostics.js';
import type { Context } from '../c/context.js';
import type { CallSite } from '../c/kernel/arguments.js';
import { givenValue, ownMemory } from '../c/memory/variables.js';
import { NameScope } from '../c/scope.js';
import type { Definition } from '../c/text/definitions.js';
import { type Node, nameOf } from '../c/text/syntax.js';
import { type Element, numeric, type Type } from '../c/values.js';
import { constantOf } from '../flat/offset.js';
import {
  type Fallback,
  instantiate,
  keyOf,
  templateArguments,
  templateParameters,
  templateScope,
} from './templates.js';

/** The namespace or class that holds a function, and the class as a type. `written` may give its template arguments. */
function holderOf(
  context: Context,
  { owner, node }: Definition,
  written: Node | undefined,
): { scope: NameScope; type?: Type } {
  const qualifiers = nameOf(written)?.qualifiers ?? [];
  let holder: { scope: NameScope; type?: Type } = { scope: context.globals };
  for (const name of owner ? owner.split('::') : []) {
    const { scope } = holder;
    const namespace = scope.findWithin((own) => own.namespaces?.get(name));
    const template = scope.findWithin((own) => own.templates?.get(name));
    const args = qualifiers.find(({ text }) => text === name)?.arguments;
    // Without arguments, the one instance that the file's globals have is meant.
    const [only, ...others] = args ? [] : (template?.instances.values() ?? []);
    const instance =
      template &&
      (only && others.length === 0
        ? only
        : instantiate(context, template, templateArguments(context, args ?? []), node));
    const type = namespace ? undefined : (instance ?? scope.type(name));
    const inner = namespace ?? (type?.kind === 'struct' ? type.scope : undefined);
    if (!inner) {
      context.unit.checkDefinitionOf(name);
      throw new InputError(`the class ${name} is not defined`, `define it${context.unit.advice}`, node.span);
    }
    holder = { scope: inner, type };
  }
  return holder;
}

/** Tells the user how to choose an instance of a kernel that is a template, or a method of one. */
export function instanceHint({ frames, globals }: Context): string {
  const { name = 'f', owner = '', templates = [] } = frames[0].definition ?? {};
  const path = owner.split('::');
  const scope = path
    .slice(0, -1)
    .reduce<NameScope | undefined>((outer, own) => outer?.namespaces?.get(own), globals);
  const holder = scope?.templates?.get(path[path.length - 1]);
  const example = (list: Node | undefined): string =>
    `<${(list ? templateParameters(list) : []).map(({ takesType }) => (takesType ? 'double' : '32')).join(', ')}>`;
  const written = holder
    ? `${owner}${example(holder.parameters)}::${name}`
    : `${name}${example(templates[0])}`;
  return `name the template's arguments, as in --function '${written}'`;
}

export function kernelScope(
  context: Context,
  definition: Definition,
  calls: readonly CallSite[],
  written: Node | undefined,
): NameScope {
  const { scope, type } = holderOf(context, definition, written);
  const named = nameOf(written)?.arguments;
  // An integer argument is a constant of the kernel, as a macro is; without one, the parameter is a size.
  const asInput: Fallback = (parameter, preset) => {
    const number = preset?.kind === 'number' ? constantOf(preset.value) : undefined;
    if (number === undefined) return preset ?? givenValue(context, parameter);
    return numeric(
      context.symbols.declare(parameter.id, parameter.name, number, true),
      preset?.kind === 'number' ? preset.type : undefined,
    );
  };
  const instanceFor = (
    { args, explicit }: Pick<CallSite, 'args' | 'explicit'>,
    fallback?: Fallback,
  ): NameScope => templateScope(context, { definition, scope, explicit }, args, fallback);
  const sites = named
    ? [{ args: [], explicit: templateArguments(context, named) }]
    : calls.filter(({ args, explicit }) => args.length > 0 || explicit);
  const keys = (definition.templates.length > 0 ? sites : []).map((site) => {
    const { types, variables } = instanceFor(site);
    return [...types.values(), ...[...variables.values()].map(({ value }) => value)].map(keyOf).join();
  });
  if (new Set(keys).size > 1) {
    throw new InputError(
      `${definition.name} is called with different template arguments`,
      instanceHint(context),
      definition.node.span,
    );
  }
  const names = new NameScope(instanceFor(sites[0] ?? { args: [] }, asInput));
  // The members of the kernel's own object go by their bare names.
  if (type)
    names.self = ownMemory(context, { id: `this@${definition.first};`, name: '', type }).target as Element;
  return names;
}
