import { InputError } from '../../../program/diagnostics.js';
import type { Span } from '../../../program/source.js';
import type { MacroConstant, Token } from './tokens.js';

/** The tokens `first` to `last` of the preprocessed file, inclusive. */
export interface TokenRange {
  readonly first: number;
  readonly last: number;
}

/** A node of tree-sitter's grammar, copied out of WebAssembly memory. */
export interface Node extends TokenRange {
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
  const inner = node.type === 'parenthesized_expression' ? node.children[0] : undefined;
  return inner && inner.type !== 'compound_statement' ? unparenthesized(inner) : node;
}

export function operatorOf(node: Node): string | undefined {
  return optional(node, 'operator')?.token.text;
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
  return /parenthesized|attributed|reference|variadic/.test(node.type)
    ? node.children[0]
    : optional(node, 'declarator');
}

/** The identifier that a declarator declares, if it has one. */
export function declaredName(declarator: Node | undefined): Node | undefined {
  return declarator?.type.endsWith('declarator') ? declaredName(innerDeclarator(declarator)) : declarator;
}

/** A name as C++ may write it, such as `std::vector<int>`. In C it has only its text. */
export interface Name {
  readonly node: Node;
  /** The namespaces and classes before it, outermost first. */
  readonly qualifiers: readonly Name[];
  readonly text: string;
  /** Its template arguments. */
  readonly arguments?: readonly Node[];
}

export function nameOf(node: Node | undefined): Name | undefined {
  if (!node) return undefined;
  if (/^dependent_/.test(node.type)) return nameOf(node.children[0]);
  if (node.type === 'qualified_identifier') {
    const [scope, name] = [nameOf(optional(node, 'scope')), nameOf(optional(node, 'name'))];
    return name && { ...name, node, qualifiers: scope ? [scope, ...name.qualifiers] : name.qualifiers };
  }
  if (/^template_(type|function|method)$/.test(node.type))
    return { node, qualifiers: [], text: node.token.text, arguments: required(node, 'arguments').children };
  if (node.type === 'destructor_name') return { node, qualifiers: [], text: '~' };
  const isName = /identifier$|^primitive_type$/.test(node.type);
  return isName ? { node, qualifiers: [], text: node.token.text } : undefined;
}

/** The declarator that holds a function's parameters. */
export function signatureOf(declarator: Node | undefined): Node | undefined {
  let found: Node | undefined;
  for (let node = declarator; node; node = innerDeclarator(node))
    if (optional(node, 'parameters')) found = node;
  return found;
}

export function parameterNodes(declarator: Node | undefined): readonly Node[] {
  const signature = signatureOf(declarator);
  const nodes = signature ? required(signature, 'parameters').children : [];
  return nodes[0]?.token.text === 'void' && nodes[0].first === nodes[0].last ? [] : nodes;
}
