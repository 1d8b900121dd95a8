import {
  declaredName,
  type Name,
  type Node,
  nameOf,
  optional,
  parameterNodes,
  type TokenRange,
} from './syntax.js';

/** A function, method or lambda that the file defines. The range is that of its body. */
export interface Definition extends TokenRange {
  readonly name: string;
  readonly node: Node;
  /** The namespaces and classes that it belongs to, as in `blas::Matrix`; empty in C. */
  readonly owner: string;
  /** The lists of parameters after each `template` before it, outermost first. */
  readonly templates: readonly Node[];
  /** Its name as it is written. */
  readonly written?: Name;
}

export function parametersIn({ node }: Definition): readonly Node[] {
  return parameterNodes(optional(node, 'declarator'));
}

/** Whether the function can change its argument at this position, through a reference. */
export function takesReference(definition: Definition, position: number): boolean {
  const parameter = parametersIn(definition)[position];
  return !!parameter && isMutableReference(parameter);
}

export function isMutableReference(parameter: Node): boolean {
  if (!optional(parameter, 'declarator')?.type.includes('reference')) return false;
  return !parameter.children.some(({ token }) => token.text === 'const');
}

/** The functions that a declaration defines: itself, or the methods of a class. */
export function definitionsIn(
  node: Node,
  owner: readonly string[],
  templates: readonly Node[] = [],
): Definition[] {
  const { type, children } = node;
  if (type === 'function_definition') {
    const [body, written] = [optional(node, 'body'), nameOf(declaredName(optional(node, 'declarator')))];
    if (!body || !written) return [];
    const path = [...owner, ...written.qualifiers.map(({ text }) => text)].join('::');
    return [
      { name: written.text, node, first: body.first, last: body.last, owner: path, templates, written },
    ];
  }
  if (type === 'template_declaration')
    return definitionsIn(children[children.length - 1], owner, [...templates, children[0]]);
  if (/^(struct|class|union)_specifier$/.test(type)) {
    const path = [...owner, classNameOf(node)];
    return (optional(node, 'body')?.children ?? []).flatMap((member) =>
      definitionsIn(member, member.type === 'friend_declaration' ? owner : path),
    );
  }
  const isContainer = /declaration$|^(type_definition|linkage_specification)$/.test(type);
  return isContainer ? children.flatMap((child) => definitionsIn(child, owner)) : [];
}

/** The name of a class, or one made up for a class that has none. */
export function classNameOf(specifier: Node): string {
  return nameOf(optional(specifier, 'name'))?.text ?? `unnamed${specifier.first}`;
}
