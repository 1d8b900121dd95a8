import type { Context } from '../context.js';
import { evaluateStatement } from '../expressions/expressions.js';
import { evaluateGuard, testIn } from '../expressions/guards.js';
import { type Jumps, landed, NO_JUMPS, proceed } from '../statements/jumps.js';
import { executeAll } from '../statements/statements.js';
import { type Node, optional, required, unparenthesized } from '../text/syntax.js';
import type { SourceVariable } from '../values.js';

/** The parts of a loop statement, and how each is run. */
export class LoopParts {
  /** Absent if it always holds. */
  readonly test: Node | undefined;
  /** `do { ... } while (0)`, which is how a macro wraps its statements. */
  readonly runsOnce: boolean;
  readonly update: Node | undefined;
  readonly body: Node;
  readonly testsLast: boolean;
  /** Whether the test may change a variable. */
  readonly testSteps: boolean;

  constructor(
    private readonly context: Context,
    readonly node: Node,
  ) {
    const condition = optional(node, 'condition');
    const test = condition && testIn(context, condition);
    const inner = test && unparenthesized(test);
    const literal = inner && inner.first === inner.last && !inner.macro ? inner.token.text : '';
    this.test = literal === '1' || literal === 'true' ? undefined : test;
    this.update = optional(node, 'update');
    this.body = required(node, 'body');
    this.testsLast = node.type === 'do_statement';
    this.runsOnce = this.testsLast && (literal === '0' || literal === 'false');
    this.testSteps = !!test && context.unit.assigned(test).size > 0;
  }

  runTest(): void {
    if (this.test && this.testSteps) evaluateGuard(this.context, this.test);
  }

  runUpdate(): Jumps {
    if (this.update) evaluateStatement(this.context, this.update);
    return NO_JUMPS;
  }

  runBody(withUpdate: boolean): Jumps {
    const { context, body } = this;
    const jumps = landed(
      context.using({ continueTarget: body }, () => executeAll(context, [body])),
      body,
    );
    return withUpdate && this.update ? proceed(context, jumps, body, () => this.runUpdate()) : jumps;
  }

  /** Whether the test names a variable, or the struct that holds it. */
  tests({ name }: SourceVariable): boolean {
    return !!this.test && this.context.unit.mentions(this.test, name.split('.'));
  }
}
