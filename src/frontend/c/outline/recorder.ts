import { type Expression, type Replacement, substitute } from '../../../program/expression.js';
import { type Access, accessesOf, type Program } from '../../../program/program.js';
import { affine } from '../../flat/offset.js';
import type { Context, Frame } from '../context.js';
import type { Observer } from '../observer.js';
import { isDeclaration } from '../statements/declarations.js';
import { all, declaredName, type Node } from '../text/syntax.js';
import type { Place, SourceVariable, Value } from '../values.js';

/** What the reader did for one statement. The lists leave out what it did for the statements within. */
export interface Execution {
  readonly node: Node;
  readonly frame: Frame;
  /** The number of loops around it. */
  readonly depth: number;
  /** The statements within it, and the bodies of the functions that it calls. */
  readonly children: Execution[];
  /** The last value of each expression, and the place of each that names one. */
  readonly values: Map<Node, Value>;
  readonly places: Map<Node, Place>;
  readonly accesses: Access[];
  readonly assigned: Set<SourceVariable>;
  readonly declared: SourceVariable[];
  /** The expressions that wrote to memory or to a variable, and the calls that were inlined or only convert a number. */
  readonly effective: Set<Node>;
  readonly inlined: Set<Node>;
  /** The reader met an error in it, and went on. */
  failed: boolean;
}

/** A reading that gave a program. */
export interface Recording {
  readonly context: Context;
  readonly program: Program;
  /** The kernel's outermost statements. */
  readonly executions: readonly Execution[];
  /** The program's own accesses that a statement makes, with those of the statements within it. */
  accessesIn(execution: Execution): Access[];
  /** Whether the program has an access that the reader made, rather than having merged or dropped it. */
  survives(draft: Access): boolean;
  /** An integer's value in terms of the program's sizes, if it is affine. */
  expressionOf(value: Value | undefined): Expression | undefined;
}

/** The execution and all within it, each before its children. */
export function withDescendants(execution: Execution): Execution[] {
  return [execution, ...execution.children.flatMap(withDescendants)];
}

/** The variables that a statement itself names, whether to read or to write them. */
export function variablesNamedIn({ places }: Execution): SourceVariable[] {
  return [...places.values()].filter((place) => place.kind === 'variable');
}

export class OutlineRecorder implements Observer {
  private readonly outermost: Execution[] = [];
  private current: Execution | undefined;
  /** The expressions of the current statement that are being evaluated, outermost first. */
  private open: Node[] = [];

  constructor(
    private readonly context: Context,
    private readonly deliver: (recording: Recording) => void,
  ) {}

  visit<T>(node: Node, step: () => T): T {
    const isStatement = /_(statement|loop|declaration)$|^(declaration|type_definition|else_clause)$/.test(
      node.type,
    );
    if (isStatement && (this.current || !this.context.outside)) return this.statement(node, step);
    const { current, open } = this;
    if (!current) return step();
    open.push(node);
    try {
      const result = step();
      const outcome = result as Place | Value | undefined;
      if (outcome?.kind === 'variable' || outcome?.kind === 'element') current.places.set(node, outcome);
      else if (outcome) current.values.set(node, outcome);
      if (node.type === 'call_expression' && this.namesNumericType(node.children[0]))
        current.inlined.add(node);
      return result;
    } catch (error) {
      current.failed = true;
      throw error;
    } finally {
      open.pop();
    }
  }

  private namesNumericType({ type, first, last, token }: Node): boolean {
    const named = first === last ? this.context.names.type(token.text)?.kind : undefined;
    return type === 'primitive_type' || named === 'integer' || named === 'real';
  }

  private statement<T>(node: Node, step: () => T): T {
    const { context, current: parent, open } = this;
    const execution: Execution = {
      node,
      frame: context.frame,
      depth: context.loops.length,
      children: [],
      values: new Map(),
      places: new Map(),
      accesses: [],
      assigned: new Set(),
      declared: [],
      effective: new Set(),
      inlined: new Set(),
      failed: false,
    };
    if (open.length > 0) parent?.inlined.add(open[open.length - 1]);
    (parent?.children ?? this.outermost).push(execution);
    [this.current, this.open] = [execution, []];
    try {
      const result = step();
      for (const declarator of isDeclaration(node) ? all(node, 'declarator') : []) {
        const variable = context.names.variable(declaredName(declarator)?.token.text ?? '');
        if (variable) execution.declared.push(variable);
        else execution.failed = true;
      }
      return result;
    } catch (error) {
      execution.failed = true;
      throw error;
    } finally {
      [this.current, this.open] = [parent, open];
    }
  }

  emitted(access: Access): void {
    this.current?.accesses.push(access);
    if (access.write) this.noteEffect();
  }

  assigned(variable: SourceVariable): void {
    this.current?.assigned.add(variable);
    this.noteEffect();
  }

  private noteEffect(): void {
    const node = this.open.at(-1);
    if (node) this.current?.effective.add(node);
  }

  finished(program: Program, rename: Replacement): void {
    const [drafts, finals] = [accessesOf(this.context.output), accessesOf(program.body)];
    const isParallel =
      drafts.length === finals.length && drafts.every(({ span }, at) => span === finals[at].span);
    const finalOf = new Map(isParallel ? drafts.map((draft, at) => [draft, finals[at]]) : []);
    this.deliver({
      context: this.context,
      program,
      executions: this.outermost,
      accessesIn: (execution) =>
        withDescendants(execution).flatMap(({ accesses }) =>
          accesses.flatMap((draft) => finalOf.get(draft) ?? []),
        ),
      survives: (draft) => finalOf.has(draft),
      expressionOf(value) {
        const expression = value?.kind === 'number' && value.type.kind === 'integer' && affine(value.value);
        return expression ? substitute(expression, rename) : undefined;
      },
    });
  }
}
