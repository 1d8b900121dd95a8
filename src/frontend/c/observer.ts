import type { Replacement } from '../../program/expression.js';
import type { Access, Program } from '../../program/program.js';
import type { Context } from './context.js';
import type { Node } from './text/syntax.js';
import type { SourceVariable } from './values.js';

/** Watches one reading of a kernel, and changes nothing in it. */
export interface Observer {
  /** Must run `step`, which executes, evaluates or locates the node, and return its result. */
  visit<T>(node: Node, step: () => T): T;
  emitted(access: Access): void;
  assigned(variable: SourceVariable): void;
  /** The reading gave this program. `rename` turns the reading's sizes into the program's. */
  finished(program: Program, rename: Replacement): void;
}

/** Called as each reading starts. */
export type Observe = (context: Context) => Observer;
