/** Whether the value of a variable can still be read, judged from the syntax. In doubt, it can. */

import type { Definition } from '../text/definitions.js';
import { all, declaredName, descendants, type Node, operatorOf, optional, required } from '../text/syntax.js';
import type { Unit } from '../text/unit.js';

/** What code does first to a variable: it may read it, it surely sets it, or neither. */
export type FirstUse = 'reads' | 'sets' | 'neither';

/** The code of one function, or of a file of bare statements. */
export class Liveness {
  private readonly items: readonly Node[];

  constructor(
    private readonly unit: Unit,
    private readonly definition: Definition | undefined,
  ) {
    this.items = definition ? [unit.bodyOf(definition)] : unit.items;
  }

  /** The nodes that hold a statement, from the innermost outwards. */
  ancestorsOf(node: Node): Node[] {
    const path: Node[] = [];
    const holds = (outer: Node): boolean => outer.first <= node.first && node.last <= outer.last;
    for (let at = this.items.find(holds); at && at !== node; at = at.children.find(holds)) path.unshift(at);
    return path;
  }

  mentions(node: Node, name: string): boolean {
    return this.unit.mentions(node, [name]);
  }

  firstUse(node: Node | undefined, name: string): FirstUse {
    if (!node || !this.mentions(node, name)) return 'neither';
    const use = (field: string): FirstUse => this.firstUse(optional(node, field), name);
    const mayRead = (parts: readonly Node[]): FirstUse =>
      parts.some((part) => this.firstUse(part, name) === 'reads') ? 'reads' : 'neither';
    switch (node.type) {
      case 'expression_statement':
      case 'comma_expression':
      case 'compound_statement':
      case 'else_clause':
        return this.firstUseIn(node.children, name);
      case 'assignment_expression': {
        const left = required(node, 'left');
        if (!this.mentions(left, name)) return use('right');
        const isPlain = left.type === 'identifier' && operatorOf(node) === '=';
        return isPlain && use('right') !== 'reads' ? 'sets' : 'reads';
      }
      case 'for_statement': {
        const initializer = optional(node, 'initializer');
        if (initializer && this.redeclares(initializer, name)) return 'neither';
        return use('initializer') === 'sets' ? 'sets' : mayRead(node.children);
      }
      case 'if_statement':
      case 'while_statement':
      case 'do_statement':
        return mayRead(node.children);
      default:
        return 'reads';
    }
  }

  private firstUseIn(sequence: readonly Node[], name: string): FirstUse {
    let mayHaveJumped = false;
    for (const node of sequence) {
      if (this.redeclares(node, name)) break;
      const use = this.firstUse(node, name);
      mayHaveJumped ||= this.unit.mentions(node, ['break', 'continue']);
      if (use !== 'neither') return use === 'sets' && mayHaveJumped ? 'neither' : use;
    }
    return 'neither';
  }

  /** Whether the node declares the name anew, and does not mention it otherwise. */
  private redeclares(node: Node, name: string): boolean {
    const mentions = this.unit.tokens.slice(node.first, node.last + 1).filter(({ text }) => text === name);
    return mentions.length === 1 && !!declaratorIn(node, name);
  }

  /** Whether the value that the variable has after the statement may be read. */
  isLiveAfter(statement: Node, name: string): boolean {
    if (!this.isOnlyUsedByName(statement, name)) return true;
    let inner = statement;
    for (const outer of [...this.ancestorsOf(statement), undefined]) {
      const parts = outer?.children ?? this.items;
      if (!outer || outer.type === 'compound_statement') {
        const at = parts.indexOf(inner);
        const mayJump = this.unit.mentions(inner, ['break', 'continue']);
        const use = this.firstUseIn(parts.slice(at + 1), name);
        if (use === 'reads') return true;
        if (use === 'sets' && !mayJump) return false;
        if (parts.slice(0, at).some((part) => declaratorIn(part, name))) return false;
      } else if (/^(for|while|do)_/.test(outer.type)) {
        const repeated = parts.filter((part) => part.field !== 'initializer');
        if (repeated.some((part) => this.firstUse(part, name) === 'reads')) return true;
      } else if (!/^(if_statement|else_clause)$/.test(outer.type)) return true;
      inner = outer ?? inner;
    }
    return false;
  }

  /** The declaration in this function that a name in the statement refers to. */
  declarationOf(statement: Node, name: string): Node | undefined {
    return [...this.ancestorsOf(statement).map(({ children }) => children), this.items]
      .map((parts) => parts.findLast((part) => part.last < statement.first && declaratorIn(part, name)))
      .find(Boolean);
  }

  /** Whether the variable ends with the function, and no pointer, reference, lambda or jump hides a use of it. */
  private isOnlyUsedByName(statement: Node, name: string): boolean {
    const { unit, definition } = this;
    const { first, last } = definition ?? { first: 0, last: unit.tokens.length - 1 };
    const words = unit.tokens.slice(definition?.node.first ?? first, last + 1).map(({ text }) => text);
    const isAliased = words.some((word, at) => {
      if (word !== '&' && word !== '&&') return false;
      const next = words.slice(at + 1, at + 5).filter((text) => text !== '(');
      const isBound = next.slice(1, 3).includes(name) && /^[=({]$/.test(words[at + 2]);
      return word === '&'
        ? words[at - 1] === '[' || next[0] === name || isBound
        : isBound && words[at + 2] === '=';
    });
    if (isAliased || words.includes('goto')) return false;
    if (!definition) return !unit.definitions.some((other) => unit.mentions(other, [name]));
    const declaration = this.declarationOf(statement, name);
    if (declaration) return !unit.mentions(declaration, ['static', 'extern', 'thread_local']);
    const signature = optional(definition.node, 'declarator');
    return [...(signature ? descendants(signature) : [])].some((node) => declaratorIn(node, name));
  }
}

function declaratorIn(node: Node, name: string): Node | undefined {
  if (!/^(parameter_)?declaration$/.test(node.type)) return undefined;
  return all(node, 'declarator').find((declarator) => declaredName(declarator)?.token.text === name);
}
