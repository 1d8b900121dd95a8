import type { Parser, Node as TreeNode } from 'web-tree-sitter';
import { InputError } from '../../../program/diagnostics.js';
import type { Node } from './syntax.js';
import { cover, type Token, tooDeep } from './tokens.js';

/** The height of a syntax tree; a sum of n terms is n high. */
const HEIGHT_LIMIT = 1000;
/** Reports of progress (one per 100 steps) that the parser may make while recovering from an error. */
const RECOVERY_LIMIT = 200;

/**
 * Parses the tokens at the given positions as the items of one block. `spellings` is what the
 * parser is shown for each token, and may be empty; `advice` ends the hint of a syntax error.
 */
export function parseBlock(
  parser: Parser,
  tokens: readonly Token[],
  spellings: readonly string[],
  positions: readonly number[],
  advice: string,
): Node[] {
  const shown = positions.filter((position) => spellings[position] !== '');
  if (shown.length === 0) return [];
  const text = `{ ${shown.map((position) => spellings[position]).join(' ')} }`;
  const tokenAt = new Int32Array(text.length + 1).fill(shown[0], 0, 2);
  let offset = 2;
  for (const position of shown) {
    const end = offset + spellings[position].length + 1;
    tokenAt.fill(position, offset, end);
    offset = end;
  }
  tokenAt.fill(shown[shown.length - 1], offset);
  const syntaxError = (message: string, at: number): InputError => {
    const token = tokens[tokenAt[Math.min(Math.max(at, 0), text.length)]];
    return new InputError(
      `syntax error: ${message} '${token.text.slice(0, 40)}'`,
      `correct the code${advice}`,
      token.span,
    );
  };

  let recovering = 0;
  let troubleAt = 0;
  const progressCallback = ({
    hasError,
    currentOffset,
  }: {
    hasError: boolean;
    currentOffset: number;
  }): boolean => {
    if (hasError && recovering++ === 0) troubleAt = currentOffset / 2;
    return recovering > RECOVERY_LIMIT;
  };
  const tree = parser.parse(text, null, { progressCallback });
  if (!tree) {
    parser.reset();
    throw syntaxError('at or shortly before', troubleAt);
  }
  const cursor = tree.walk();
  const copy = (height: number): Node => {
    const first = tokenAt[cursor.startIndex];
    const last = tokenAt[Math.max(cursor.endIndex - 1, 0)];
    const token = tokens[first];
    if (height > HEIGHT_LIMIT) throw tooDeep('this code is', token.span);
    const macro = token.constant?.length === last - first + 1 ? token.constant : undefined;
    const span = cover(token.span, tokens[last].span);
    const field = cursor.currentFieldName;
    const node: Node = { type: cursor.nodeType, field, children: [], first, last, token, span, macro };
    if (cursor.gotoFirstChild()) {
      do {
        if (cursor.nodeIsNamed || cursor.currentFieldName === 'operator')
          node.children.push(copy(height + 1));
      } while (cursor.gotoNextSibling());
      cursor.gotoParent();
    }
    return node;
  };
  try {
    if (!tree.rootNode.hasError) return copy(0).children[0].children;
    const fault = firstFault(tree.rootNode);
    if (!fault.isMissing) throw syntaxError('cannot read the code at', fault.startIndex);
    const expected = fault.isNamed ? 'an operand or name' : `'${fault.type}'`;
    throw syntaxError(`expected ${expected} after`, fault.startIndex - 1);
  } finally {
    cursor.delete();
    tree.delete();
  }
}

/** The first innermost node that the parser skipped or made up. */
function firstFault(root: TreeNode): TreeNode {
  let node = root;
  for (let height = 0; height < HEIGHT_LIMIT; height++) {
    const child = node.children.find((candidate) => candidate.hasError || candidate.isMissing);
    if (!child) break;
    node = child;
  }
  return node;
}
