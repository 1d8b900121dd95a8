import type { Formula } from '../../algebra/formula.js';
import { ASCII, type Notation, printFormula, sympyNotation } from '../../algebra/print.js';
import { freshName } from '../../formulas/conditions.js';
import type { Cases } from '../../formulas/families.js';
import type { BlockFit, Quantity, Scaling, SizeCondition, Table, TableHead } from '../../formulas/types.js';
import type { Method } from '../../model/model.js';
import type { Sizes } from '../../program/sizes.js';
import type { FormulaFindings } from '../../study/formulas.js';
import type { Subject } from '../text/summary.js';
import { comparison } from './phrases.js';
import { workingSetsText } from './working-sets.js';

/** What the data of tables and scalings share. `Text` is how formulas and conditions are written. */
interface HeadData<Text> {
  readonly method: Method;
  /** One or the other, as the block size is a number or a symbol. */
  readonly lineBytes?: number;
  readonly block?: BlockFit;
  /** Present if the figures were counted at the given sizes, with no formulas. */
  readonly basis?: 'periods';
  /** Present if several threads share the cache. */
  readonly threads?: number;
  readonly symbols: readonly string[];
  readonly conditions: readonly Text[];
  readonly example: Sizes;
  readonly accesses: Text;
  readonly blocks: Text;
}

export interface TableData<Text = string> extends HeadData<Text> {
  readonly rows: readonly Readonly<
    Record<'from' | 'to' | 'portion' | 'imaginary' | 'cacheSize' | 'misses' | 'missRatio', Text>
  >[];
}

type StepFormulas<Text> = Readonly<Record<'missRatio' | 'lines' | 'bytes', Text>>;

export interface ScalingData<Text = string> extends HeadData<Text> {
  readonly steps: readonly (StepFormulas<Text> & {
    readonly misses: Text;
    /** What starts to fit, in words. */
    readonly fits: string;
    readonly leading: StepFormulas<Text>;
    readonly growthExponent: number;
    readonly exact: boolean;
  })[];
}

/** How a format for programs writes the mathematics in a result. */
interface Encoding<Text> {
  formula(formula: Formula): Text;
  condition(condition: SizeCondition): Text;
  cases(cases: Cases): unknown;
}

/** Strings such as `9*n/8 - 5` and `n % 8 == 0`. */
export const STRINGS: Encoding<string> = {
  formula: (own) => printFormula(own, ASCII),
  condition: (own) =>
    own.kind === 'comparison'
      ? comparison(own)(ASCII)
      : `${own.symbol} % ${grouped(STRINGS.formula(own.modulus))} == ${own.remainder}`,
  cases: (own) =>
    own.map((term) => ({
      formula: STRINGS.formula(term.formula),
      conditions: term.conditions.map(STRINGS.condition),
    })),
};

function headData<Text>(
  head: TableHead,
  lineBytes: number,
  { formula, condition }: Encoding<Text>,
): HeadData<Text> {
  const { method, block, basis, threads, symbols, conditions, example, accesses, blocks } = head;
  return {
    method,
    ...(block ? { block } : { lineBytes }),
    ...(basis && { basis }),
    ...(threads && { threads }),
    symbols,
    conditions: conditions.map(condition),
    example,
    accesses: formula(accesses.formula),
    blocks: formula(blocks.formula),
  };
}

export function tableData<Text>(table: Table, lineBytes: number, encoding: Encoding<Text>): TableData<Text> {
  const whole = (quantity: Quantity): Text => encoding.formula(quantity.formula);
  const rows = table.rows.map((row) => ({
    from: whole(row.from),
    to: whole(row.to),
    portion: whole(row.portion),
    imaginary: whole(row.imaginary),
    cacheSize: whole(row.cacheSize),
    misses: whole(row.misses),
    missRatio: whole(row.missRatio),
  }));
  return { ...headData(table, lineBytes, encoding), rows };
}

export function scalingData<Text>(
  scaling: Scaling,
  lineBytes: number,
  encoding: Encoding<Text>,
): ScalingData<Text> {
  const steps = scaling.steps.map(({ misses, missRatio, lines, bytes, growth, exact, fits }) => {
    const written = (part: keyof Quantity): StepFormulas<Text> => ({
      missRatio: encoding.formula(missRatio[part]),
      lines: encoding.formula(lines[part]),
      bytes: encoding.formula(bytes[part]),
    });
    return {
      misses: encoding.formula(misses.formula),
      ...written('formula'),
      leading: written('leading'),
      growthExponent: growth.numerator / growth.denominator,
      exact,
      fits: workingSetsText(fits),
    };
  });
  return { ...headData(scaling, lineBytes, encoding), steps };
}

/** The fields that JSON and SymPy share. */
export function findingsData<Text>(
  { result, invariance, refusal, movement: dataMovement }: FormulaFindings,
  { name, lineBytes }: Subject,
  encoding: Encoding<Text>,
): object {
  if ('rows' in result) return { name, invariance, ...tableData(result, lineBytes, encoding), dataMovement };
  if ('steps' in result) return { name, ...scalingData(result, lineBytes, encoding), dataMovement };
  const { formula, condition, cases } = encoding;
  const families = result.families.map((family) => ({
    ...family,
    conditions: family.conditions.map(condition),
    value: cases(family.value),
    count: formula(family.count),
  }));
  return {
    name,
    invariance,
    fallback: refusal?.message,
    lineBytes,
    ...result,
    accesses: cases(result.accesses),
    blocks: cases(result.blocks),
    families,
  };
}

const grouped = (text: string): string => (text.includes('*') ? `(${text})` : text);

const IMPORTS = ['And', 'Eq', 'Integer', 'Mod', 'Piecewise', 'Rational', 'Symbol', 'ceiling', 'floor'];
const KEYWORDS =
  'False None True and as assert async await break class continue def del elif else except finally for from global if import in is lambda nonlocal not or pass raise return try while with yield __debug__'.split(
    ' ',
  );

/** Python text that is to stand as it is. */
class Code {
  constructor(readonly text: string) {}
}

/** A Python module that defines each symbol, and `result` with the fields of the JSON as SymPy expressions. */
export function findingsSympy(findings: FormulaFindings, subject: Subject): string {
  const { result } = findings;
  const indices =
    'families' in result ? [...new Set(result.families.flatMap((family) => family.indices))] : [];
  const identifiers = new Map<string, string>();
  for (const name of [...result.symbols, ...indices]) {
    const legal = name.replace(/\W/g, '_').replace(/^(?=\d|__)/, 's');
    identifiers.set(name, freshName(legal, [...IMPORTS, ...KEYWORDS, 'result', ...identifiers.values()]));
  }
  const notation: Notation = sympyNotation((name) => identifiers.get(name) as string);
  const expression = (own: Formula): string => printFormula(own, notation).replace(/^-?\d+$/, 'Integer($&)');
  const test = (own: SizeCondition): string => {
    if (own.kind === 'congruence')
      return `Eq(Mod(${notation.symbol(own.symbol)}, ${expression(own.modulus)}), ${own.remainder})`;
    return own.relation === '='
      ? `Eq(${expression(own.left)}, ${expression(own.right)})`
      : comparison(own)(notation);
  };
  const guarded = ({ formula, conditions }: Cases[number]): string =>
    conditions.length === 0
      ? expression(formula)
      : `Piecewise((${expression(formula)}, And(${conditions.map(test).join(', ')})), (0, True))`;
  const fields = findingsData(findings, subject, {
    formula: (own) => new Code(expression(own)),
    condition: (own) => new Code(test(own)),
    cases: (own) => new Code(own.map(guarded).join(' + ') || expression([])),
  });
  const definitions = [...identifiers].map(
    ([name, identifier]) =>
      `${identifier} = Symbol(${python(name)}, integer=True${indices.includes(name) ? '' : ', positive=True'})`,
  );
  return [`from sympy import ${IMPORTS.join(', ')}`, definitions.join('\n'), `result = ${python(fields)}`]
    .filter(Boolean)
    .join('\n\n');
}

function python(value: unknown, indent = ''): string {
  if (value instanceof Code) return value.text;
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value !== 'object' || value === null) {
    return JSON.stringify(value).replace(
      /[^ -~]/gu,
      (c) => `\\U${c.codePointAt(0)?.toString(16).padStart(8, '0')}`,
    );
  }
  const inner = `${indent}    `;
  const items = Array.isArray(value)
    ? value.map((item) => python(item, inner))
    : Object.entries(value).flatMap(([key, item]) =>
        item === undefined ? [] : `${python(key)}: ${python(item, inner)}`,
      );
  const [open, close] = Array.isArray(value) ? '[]' : '{}';
  const line = items.join(', ');
  return line.length <= 60
    ? open + line + close
    : `${open}\n${items.map((item) => `${inner}${item},\n`).join('')}${indent}${close}`;
}
