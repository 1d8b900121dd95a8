import { InputError } from '../../program/diagnostics.js';
import type { Span } from '../../program/source.js';
import type { MacroConstant, Token } from './tokens.js';

/** The tokens `first` to `last` of the preprocessed file, inclusive. */
export interface Range {
  readonly first: number;
  readonly last: number;
}

/** A node of tree-sitter's C grammar, copied out of WebAssembly memory. */
export interface Node extends Range {
  readonly type: string;
  /** Its role in its parent. */
  readonly field: string | null;
  /** The named children, and the operator if there is one. */
  readonly children: Node[];
  /** Its first token. */
  readonly token: Token;
  readonly span: Span;
  /** Set if the node is the whole expansion of a macro of numbers and operators. */
  readonly macro: MacroConstant | undefined;
}

export function optional(node: Node, field: string): Node | undefined {
  return node.children.find((child) => child.field === field);
}

export function all(node: Node, field: string): Node[] {
  return node.children.filter((child) => child.field === field);
}

export function required(node: Node, field: string): Node {
  const child = optional(node, field);
  if (child) return child;
  throw unsupported(node);
}

export function unsupported(node: Node): InputError {
  const what = node.type.replaceAll('_', ' ');
  return new InputError(
    `this ${what} is not modelled`,
    'rewrite it, or move it out of the kernel',
    node.span,
  );
}

export function unparenthesized(node: Node): Node {
  return node.type === 'parenthesized_expression' ? unparenthesized(node.children[0]) : node;
}

export function operatorOf(node: Node): string | undefined {
  return optional(node, 'operator')?.type;
}

/** The node and all below it, in the order of the text. */
export function* descendants(node: Node): Generator<Node> {
  const pending = [node];
  for (let next = pending.pop(); next; next = pending.pop()) {
    yield next;
    for (let at = next.children.length - 1; at >= 0; at--) pending.push(next.children[at]);
  }
}

/** The declarator that a declarator wraps. */
export function innerDeclarator(node: Node): Node | undefined {
  return /parenthesized|attributed/.test(node.type) ? node.children[0] : optional(node, 'declarator');
}

/** The identifier that a declarator declares, if it has one. */
export function declaredName(declarator: Node | undefined): Node | undefined {
  return declarator?.type.endsWith('declarator') ? declaredName(innerDeclarator(declarator)) : declarator;
}
