/** Finds code whose effects the recording may not show in full. Whatever is not listed as safe is a hazard. */
import { positionOf } from '../../../program/source.js';
import { descendants, type Node, operatorOf, optional, required, unparenthesized } from '../text/syntax.js';
import type { Place } from '../values.js';
import { Liveness } from './liveness.js';
import { type Execution, type Recording, variablesNamedIn, withDescendants } from './recorder.js';

const SAFE_STATEMENT = /^((expression|compound|if|for|while|do)_statement|else_clause|declaration)$/;
const JUMP = /^(break|continue|goto|return|throw|switch|labeled)_statement$/;
const SAFE_EXPRESSION =
  /^(parenthesized|comma|cast|sizeof|pointer|unary|binary|conditional|update|assignment|call|subscript|field|compound_literal)_expression$/;
/** Code that the reader must have gone through, or else its effects were not seen. */
const MUST_BE_READ = /_statement$|^declaration$|^(call|assignment|update|subscript)_expression$/;
/** Library functions whose result depends on their arguments alone, and which change nothing. */
const PURE =
  /^(__builtin_)?((a?(sin|cos|tan)h?|atan2|exp(2|m1)?|log(2|10|1p)?|pow|sqrt|cbrt|hypot|erfc?|tgamma|[fl]?l?abs|fm(ax|in|od|a)|fdim|floor|ceil|l*round|l*rint|trunc|copysign|ldexp|c(real|imag|abs|exp|sqrt|arg)|conj)[fl]?|is(nan|inf|finite)|expect|assume_aligned|(static|const)_cast|min|max)$/;
const PURE_METHOD = /^(size|extent|data|at|front|back|begin|end|real|imag)$/;
/** Library functions that the reader turns into the accesses that they make. */
const MODELLED = /^(mem(set|cpy|move)|fill|copy|swap)$/;

export class Hazards {
  /** The names that are declared volatile or atomic, or with a type that is. */
  private readonly volatile = new Set<string>();
  private readonly found = new Map<Execution, string | undefined>();

  constructor(private readonly recording: Recording) {
    let isVolatile = false;
    for (const { kind, text } of recording.context.unit.tokens) {
      if (/^[;{}=]$/.test(text)) isVolatile = false;
      else if (/^(volatile|_Atomic|atomic\w*)$/.test(text) || this.volatile.has(text)) isVolatile = true;
      else if (isVolatile && kind === 'name' && !isTypeWord(text)) this.volatile.add(text);
    }
  }

  /** A clause that says why the loops round a statement must not be reordered, if there is a reason. */
  in(execution: Execution): string | undefined {
    if (!this.found.has(execution)) {
      const within = execution.children.map((child) => this.in(child)).find(Boolean);
      this.found.set(execution, within ?? this.own(execution));
    }
    return this.found.get(execution);
  }

  private own(execution: Execution): string | undefined {
    const { unit, options } = this.recording.context;
    const { node, frame, depth, children, places, values } = execution;
    const at = (place: Node): string => `${unit.quote(place)} on line ${positionOf(place.span).line}`;
    const endsCall = node.type === 'return_statement' && frame.path !== '' && depth === frame.depth;
    if (JUMP.test(node.type) && !endsCall) return `${at(node)} changes the flow of control`;
    if (execution.failed || !(SAFE_STATEMENT.test(node.type) || endsCall) || this.makesObject(execution))
      return `the effects of ${at(node)} are not known`;
    if (options.assumeTaken && node.type === 'if_statement' && assignsInteger(execution))
      return `the branch on line ${positionOf(node.span).line} may only be assumed to be taken`;

    const executed = new Set(children.map((child) => child.node));
    const skipped = node.type === 'compound_statement' && node.children.find((child) => !executed.has(child));
    if (skipped) return `${at(skipped)} is left out of the analysis`;
    const pending = [...node.children];
    for (let part = pending.pop(); part; part = pending.pop()) {
      if (executed.has(part) || part.type === 'sizeof_expression') continue;
      const { text } = part.token;
      if (/identifier$/.test(part.type) && this.volatile.has(text)) return `${text} is volatile or atomic`;
      if (/^(static|extern|thread_local)$/.test(text)) return `${at(node)} declares a lasting variable`;
      if (MUST_BE_READ.test(part.type) && !values.has(part) && !places.has(part))
        return `${at(part)} is left out of the analysis`;
      if (part.type.endsWith('_expression') && !this.isUnderstood(part, execution))
        return `the effects of ${at(part)} are not known`;
      pending.push(...part.children);
    }
    const [untracked] = [...places].find(([part, place]) => this.isUntracked(part, place, execution)) ?? [];
    return untracked && `the reader does not track what ${at(untracked)} refers to`;
  }

  /** Whether it declares an object of C++ whose constructor or destructor may do more than the reader saw. */
  private makesObject({ declared }: Execution): boolean {
    const { unit } = this.recording.context;
    const hasDestructors = (): boolean => unit.tokens.some(({ text }) => text === '~');
    return (
      unit.isCpp &&
      declared.some(({ type }) => type.kind === 'opaque' || (type.kind === 'struct' && hasDestructors()))
    );
  }

  /**
   * The reader takes a union or a vector for a register and ignores its parts, and it takes a constant
   * reference to a scalar for a copy.
   */
  private isUntracked(node: Node, place: Place, { frame }: Execution): boolean {
    const { unit } = this.recording.context;
    if (place.kind === 'element') return !!place.storage.ignored;
    if (node.type === 'subscript_expression') return true;
    if (!unit.isCpp || place.name !== node.token.text || place.type.kind === 'pointer') return false;
    const declaration = new Liveness(unit, frame.definition).declarationOf(node, place.name);
    return !!declaration && [...descendants(declaration)].some(({ type }) => type === 'reference_declarator');
  }

  private isUnderstood(expression: Node, { effective, inlined, places }: Execution): boolean {
    if (!SAFE_EXPRESSION.test(expression.type)) return false;
    if (/^(assignment|update)_/.test(expression.type))
      return effective.has(expression) || inlined.has(expression);
    if (/^(<<|>>)$/.test(operatorOf(expression) ?? '')) {
      // In C++ this may be input or output, unless the left side is known to be an integer.
      const left = unparenthesized(required(expression, 'left'));
      return left.type.endsWith('identifier') || places.has(left)
        ? places.get(left)?.type.kind === 'integer'
        : true;
    }
    if (expression.type !== 'call_expression') return true;
    if (inlined.has(expression) || places.get(expression)?.kind === 'element') return true;
    const name = calleeOf(expression);
    const { unit, prototypes } = this.recording.context;
    if (unit.functions.has(name) || (/^(min|max)$/.test(name) && prototypes.has(name))) return false;
    const isMethod = optional(expression, 'function')?.type === 'field_expression';
    return isMethod
      ? PURE_METHOD.test(name)
      : PURE.test(name) || (MODELLED.test(name) && effective.has(expression));
  }
}

/** The last name in what is called: `sqrt` of `std::sqrt(x)`, and `static_cast` of `static_cast<int>(x)`. */
function calleeOf(call: Node): string {
  let callee = optional(call, 'function');
  while (callee && callee.first < callee.last) callee = optional(callee, 'name') ?? optional(callee, 'field');
  return callee?.token.text ?? '';
}

/** Whether a branch sets a variable that could decide a later access. */
function assignsInteger(branch: Execution): boolean {
  return withDescendants(branch).some(
    (execution) =>
      execution.node.type === 'expression_statement' &&
      variablesNamedIn(execution).some((own) => own.type.kind !== 'real' && execution.assigned.has(own)),
  );
}

function isTypeWord(word: string): boolean {
  return /^(const|restrict|struct|(un)?signed|char|short|int|long|float|double|void|bool|\w+_t)$/.test(word);
}
