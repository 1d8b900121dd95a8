import type { Access } from '../../../program/program.js';
import { equal } from '../../flat/offset.js';
import { holdsSize } from '../memory/contents.js';
import { descendants, type Node, operatorOf, optional, unparenthesized } from '../text/syntax.js';
import type { Element } from '../values.js';
import { type Execution, type Recording, withDescendants } from './recorder.js';

/**
 * The text of a reference in a statement that has no access in the program, if there is one. The reader may
 * count a repeated access once, which is harmless only if the one that it keeps is in the same statement.
 */
export function uncoveredIn({ context, survives }: Recording, statement: Execution): string | undefined {
  const executions = withDescendants(statement);
  const drafts = executions.flatMap(({ accesses }) => accesses);
  const elementOf = (draft: Access): Element => context.references.get(draft)?.element as Element;
  const isCovered = (element: Element, write?: boolean): boolean =>
    drafts.some((kept) => survives(kept) && (kept.write || !write) && sameElement(element, elementOf(kept)));
  const dropped = drafts.find((draft) => !isCovered(elementOf(draft), draft.write));
  if (dropped) return dropped.text;

  const addresses = new Set(executions.flatMap(({ node }) => [...descendants(node)].flatMap(addressedBy)));
  for (const [node, place] of executions.flatMap(({ places }) => [...places])) {
    const isScalar =
      place.kind === 'element' &&
      place.subscripts.length > 0 &&
      !/^(array|pointer|struct)$/.test(place.type.kind);
    if (isScalar && !addresses.has(node) && !isCovered(place) && !holdsSize(context, place))
      return context.unit.textOf(node);
  }
  return undefined;
}

function sameElement(a: Element, b: Element): boolean {
  return (
    a.storage === b.storage && a.subscripts.every((subscript, at) => equal(subscript, b.subscripts[at] ?? []))
  );
}

/** The operand whose address a node takes, or to which it binds a reference. */
function addressedBy(node: Node): Node[] {
  const operand =
    node.type === 'pointer_expression' && operatorOf(node) === '&'
      ? optional(node, 'argument')
      : optional(node, 'declarator')?.type === 'reference_declarator' && optional(node, 'value');
  return operand ? [operand, unparenthesized(operand)] : [];
}
