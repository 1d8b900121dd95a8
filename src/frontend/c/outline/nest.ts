import { type Expression, same } from '../../../program/expression.js';
import type { NestLoop, NestPart, NestStatement, Shorthand } from '../../../program/outline.js';
import { accessesOf, type Loop, type Statement } from '../../../program/program.js';
import { positionOf } from '../../../program/source.js';
import { loopDepthOf } from '../../../program/traversal.js';
import { all, descendants, type Node, optional } from '../text/syntax.js';
import type { SourceVariable } from '../values.js';
import { uncoveredIn } from './coverage.js';
import { type Header, headerOf } from './header.js';
import { Liveness } from './liveness.js';
import { type Execution, type Recording, variablesNamedIn, withDescendants } from './recorder.js';
import { scalarUsesIn } from './scalars.js';
import { annotationOf } from './text.js';

/** The indices of the nest's loops round some code, each with its depth. */
type Indices = ReadonlyMap<SourceVariable, number>;

/** Why a loop cannot be part of a nest, as a clause. */
export class Unmovable extends Error {}

/** Sorts the code of one loop, which has no hazard, into loops, statements and shorthands. */
export class NestReader {
  readonly root: NestLoop;
  readonly terms = new Map<string, Expression>();
  readonly executions = new Map<NestPart | Shorthand, Execution>();
  readonly headers = new Map<NestLoop, Header>();
  readonly indices = new Map<NestStatement, Indices>();
  readonly shorthands = new Map<SourceVariable, Shorthand>();
  /** Declarations such as `int j, k;` of nothing but indices, which a rewrite declares in their headers. */
  readonly indexDeclarations = new Set<Execution>();
  /** The inner loops that stay within a statement, each with the reason. */
  readonly unmovable = new Map<Loop, string>();
  /** The variables that the nest declares or assigns. */
  private readonly changing: ReadonlySet<SourceVariable>;
  private readonly everything: readonly Execution[];

  /** Throws `Unmovable` if the loop cannot be the root of a nest. */
  constructor(
    readonly recording: Recording,
    execution: Execution,
    loop: Loop,
  ) {
    this.everything = withDescendants(execution);
    this.changing = new Set(this.everything.flatMap(({ assigned, declared }) => [...assigned, ...declared]));
    this.root = this.loopOf(execution, loop, new Map());
    this.checkShadowing(execution);
    const uses = scalarUsesIn(this);
    if (!(uses instanceof Map))
      throw new Unmovable(`${uses.name} is an index, and is also used outside its loop`);
    for (const [statement, scalars] of uses) Object.assign(statement, { scalars });
  }

  livenessIn({ frame }: Execution): Liveness {
    return new Liveness(this.recording.context.unit, frame.definition);
  }

  /** The variables that a statement itself names, and the members that change in any struct that it names. */
  variablesUsedIn(execution: Execution): SourceVariable[] {
    const structs = [...execution.places.values()].flatMap((place) =>
      place.kind === 'element' && place.type.kind === 'struct' ? `${place.storage.id}.` : [],
    );
    const members = [...this.changing].filter(({ id }) => structs.some((struct) => id.startsWith(struct)));
    return [...variablesNamedIn(execution), ...members];
  }

  /** Whether some code mentions a variable that an earlier statement of a block around it declares. */
  refersTo(code: Execution, { name }: SourceVariable, declaration: Execution): boolean {
    const liveness = this.livenessIn(code);
    return liveness.mentions(code.node, name) && liveness.declarationOf(code.node, name) === declaration.node;
  }

  private loopOf(execution: Execution, loop: Loop, outer: Indices): NestLoop {
    const { node, depth, children } = execution;
    const header = headerOf(this.recording, execution, loop, outer);
    const bodies = children.filter((child) => child.node === optional(node, 'body'));
    const conflicts = ([text, value]: [string, Expression]): boolean =>
      !same(this.terms.get(text) ?? value, value);
    if (!header || bodies.length !== 1 || [...header.terms].some(conflicts))
      throw new Unmovable('its header is not of the form for (i = start; i < end; i += step)');
    const { variable, from, to, unsigned, strided } = header;
    const known = [...outer.keys(), variable];
    const unsteady =
      header.reads.find((own) => this.changing.has(own) && !outer.has(own) && !isCallResult(own))?.name ??
      [header.start, header.test, header.update]
        .map((part) => this.innerNameIn(execution, part, known))
        .find(Boolean);
    if (unsteady) throw new Unmovable(`its bounds use ${unsteady}, which is set within the loops`);
    if (!header.declaration && this.livenessIn(execution).isLiveAfter(node, variable.name))
      throw new Unmovable(`${variable.name} may be used after the loop; declare it in the header`);

    const body = this.partsOf(bodies[0], loop.body, new Map(outer).set(variable, depth));
    const result: NestLoop = { kind: 'loop', loop, depth, from, to, unsigned, strided, body };
    for (const [text, value] of header.terms) this.terms.set(text, value);
    this.executions.set(result, execution);
    this.headers.set(result, header);
    return result;
  }

  /** The parts of a body, among which its `statements` in the program are divided. */
  private partsOf(body: Execution, statements: readonly Statement[], indices: Indices): NestPart[] {
    const items = body.node.type === 'compound_statement' ? body.children : [body];
    const shares = items.map((item) => {
      const own = new Set(this.recording.accessesIn(item));
      return statements.filter((statement) => accessesOf([statement]).every((access) => own.has(access)));
    });
    if (
      shares.flat().length !== statements.length ||
      new Set(items.map(({ node }) => node)).size < items.length
    )
      throw new Unmovable('its statements cannot be told apart');
    return items.flatMap((item, at) => this.itemOf(item, shares[at], indices));
  }

  private itemOf(item: Execution, body: readonly Statement[], indices: Indices): NestPart[] {
    const { node, children, depth, declared } = item;
    const [loop] = body;
    if (body.length === 1 && loop.kind === 'loop' && loop.span.start === node.span.start) {
      const part = this.innerLoopOf(item, loop, indices);
      if (part) return [part];
    } else if (loopDepthOf(body) > 0 && this.isOnlyCall(item, indices)) {
      return this.partsOf(children[0], body, indices);
    } else if (declared.length > 0 && body.length === 0) {
      if (this.declaresOnlyIndices(item)) {
        this.indexDeclarations.add(item);
        return [];
      }
      if (this.isShorthand(item, indices)) {
        const shorthand = { span: node.span, depth };
        this.executions.set(shorthand, item);
        for (const variable of declared) this.shorthands.set(variable, shorthand);
        return [];
      }
    }
    const uncovered = uncoveredIn(this.recording, item);
    if (uncovered)
      throw new Unmovable(`${uncovered} on line ${positionOf(node.span).line} is left out of the analysis`);
    const start = annotationOf(this.recording.context.unit, node)?.span.start ?? node.span.start;
    const statement: NestStatement = { kind: 'statement', body, scalars: [], span: { ...node.span, start } };
    this.executions.set(statement, item);
    this.indices.set(statement, indices);
    return [statement];
  }

  private innerLoopOf(item: Execution, loop: Loop, indices: Indices): NestLoop | undefined {
    try {
      if (annotationOf(this.recording.context.unit, item.node)) throw new Unmovable('a pragma applies to it');
      return this.loopOf(item, loop, indices);
    } catch (error) {
      // What was learnt of the body before the fault showed cannot be taken back.
      const isUntouched = ![...this.executions.values()].some((own) => withDescendants(item).includes(own));
      if (!(error instanceof Unmovable) || !isUntouched) throw error;
      this.unmovable.set(loop, error.message);
      return undefined;
    }
  }

  /** A name in some code that is declared within the nest, and is not that of a `known` variable. */
  private innerNameIn(
    execution: Execution,
    code: Node,
    known: readonly SourceVariable[],
  ): string | undefined {
    return [...descendants(code)].find(
      (name) =>
        name.type === 'identifier' &&
        !known.some((variable) => variable.name === name.token.text) &&
        this.isDeclaredWithin(execution, name, name.token.text),
    )?.token.text;
  }

  private isDeclaredWithin(execution: Execution, place: Node, name: string): boolean {
    const [{ node: root }] = this.everything;
    const declaration = this.livenessIn(execution).declarationOf(place, name);
    return !!declaration && root.first <= declaration.first && declaration.last <= root.last;
  }

  /** Whether the variable's value follows from the indices and from what the nest leaves alone. */
  private isSteady(variable: SourceVariable, indices: Indices): boolean {
    return (
      indices.has(variable) ||
      this.shorthands.has(variable) ||
      !this.changing.has(variable) ||
      isCallResult(variable)
    );
  }

  /** Whether a statement only calls a function with steady arguments, so that the function's body can stand for it. */
  private isOnlyCall(item: Execution, indices: Indices): boolean {
    const { node, children, accesses, assigned } = item;
    return (
      node.type === 'expression_statement' &&
      children.length === 1 &&
      accesses.length + assigned.size === 0 &&
      this.variablesUsedIn(item).every((variable) => this.isSteady(variable, indices))
    );
  }

  /** Whether a declaration computes scalars or pointers from steady values, which are then used and never assigned. */
  private isShorthand(item: Execution, indices: Indices): boolean {
    const { node, declared } = item;
    const isConstant = (variable: SourceVariable): boolean =>
      /^(integer|real|pointer)$/.test(variable.type.kind) &&
      this.everything.some((own) => this.refersTo(own, variable, item)) &&
      !this.everything.some(({ assigned }) => assigned.has(variable));
    const used = withDescendants(item).flatMap((inner) => [
      ...this.variablesUsedIn(inner),
      ...inner.assigned,
    ]);
    return (
      declared.every(isConstant) &&
      used.every((variable) => this.isSteady(variable, indices) || declared.includes(variable)) &&
      !this.innerNameIn(item, node, [...indices.keys(), ...this.shorthands.keys(), ...declared])
    );
  }

  private declaresOnlyIndices({ node, declared }: Execution): boolean {
    const indices = this.everything.map(({ node: loop, places }) => {
      const initializer = optional(loop, 'initializer');
      const target = initializer && optional(initializer, 'left');
      return target && places.get(target);
    });
    return (
      all(node, 'declarator').every(({ type }) => type === 'identifier') &&
      declared.every((variable) => indices.includes(variable))
    );
  }

  /** Moving a header or a declaration must not change what any name means. */
  private checkShadowing(root: Execution): void {
    const own = this.everything.filter(({ frame }) => frame === root.frame);
    const outerNames = new Set(
      own
        .flatMap(({ places }) => [...places.keys()])
        .filter((name) => name.type === 'identifier' && !this.isDeclaredWithin(root, name, name.token.text))
        .map(({ token }) => token.text),
    );
    for (const { node, declared } of own) {
      const hiding = declared.find(
        ({ name }) => outerNames.has(name) || this.isDeclaredWithin(root, node, name),
      );
      if (hiding) throw new Unmovable(`line ${positionOf(node.span).line} declares a second ${hiding.name}`);
    }
  }
}

/** The reader keeps the result of an inlined call in a variable, which lasts only as long as the call. */
function isCallResult({ name }: SourceVariable): boolean {
  return name.endsWith('()');
}
