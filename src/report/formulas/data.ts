import type { Formula } from '../../algebra/formula.js';
import { ASCII, type Notation, printFormula, sympyNotation } from '../../algebra/print.js';
import { freshName } from '../../model/table/conditions.js';
import type { Cases, Distribution } from '../../model/table/families.js';
import type { Condition, Quantity, Scaling, Statement, Table } from '../../model/table/types.js';
import { comparison } from './phrases.js';
import type { Circumstances } from './sheets.js';

export type Result = Table | Scaling | Distribution;

/** How a format for programs writes the mathematics in a result. */
interface Encoding {
  formula(formula: Formula): unknown;
  condition(condition: Condition): unknown;
  cases(cases: Cases): unknown;
}

/** The fields that JSON and SymPy share. */
function fieldsOf(
  result: Result,
  circumstances: Circumstances,
  { formula, condition, cases }: Encoding,
): object {
  const { name, lineBytes, invariance, fallback } = circumstances;
  const { method, symbols } = result;
  if ('families' in result) {
    const families = result.families.map((family) => ({
      ...family,
      conditions: family.conditions.map(condition),
      value: cases(family.value),
      count: formula(family.count),
    }));
    const [accesses, blocks] = [result.accesses, result.blocks].map(cases);
    return { name, method, lineBytes, symbols, accesses, blocks, invariance, fallback, families };
  }
  const whole = (quantity: Quantity): unknown => formula(quantity.formula);
  const { block, example }: Statement = result;
  const shared = {
    name,
    method,
    ...(block ? { block } : { lineBytes }),
    symbols,
    conditions: result.conditions.map(condition),
    example,
    accesses: whole(result.accesses),
    blocks: whole(result.blocks),
    invariance,
  };
  if ('rows' in result) {
    const rows = result.rows.map((row) => ({
      from: whole(row.from),
      to: whole(row.to),
      portion: whole(row.portion),
      imaginary: whole(row.imaginary),
      cacheSize: whole(row.cacheSize),
      missRatio: whole(row.missRatio),
    }));
    return { ...shared, rows };
  }
  const steps = result.steps.map(({ missRatio, lines, bytes, growth, exact }) => ({
    missRatio: whole(missRatio),
    lines: whole(lines),
    bytes: whole(bytes),
    leading: {
      missRatio: formula(missRatio.leading),
      lines: formula(lines.leading),
      bytes: formula(bytes.leading),
    },
    growthExponent: growth.numerator / growth.denominator,
    exact,
  }));
  return { ...shared, steps };
}

/** The result for JSON, with formulas and conditions as strings such as `9*n/8 - 5` and `n % 8 == 0`. */
export function resultData(result: Result, circumstances: Circumstances): object {
  const formula = (own: Formula): string => printFormula(own, ASCII);
  const condition = (own: Condition): string =>
    own.kind === 'comparison'
      ? comparison(own)(ASCII)
      : `${own.symbol} % ${grouped(formula(own.modulus))} == ${own.remainder}`;
  const cases = (own: Cases): unknown =>
    own.map((term) => ({ formula: formula(term.formula), conditions: term.conditions.map(condition) }));
  return fieldsOf(result, circumstances, { formula, condition, cases });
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
export function resultSympy(result: Result, circumstances: Circumstances): string {
  const indices =
    'families' in result ? [...new Set(result.families.flatMap((family) => family.indices))] : [];
  const identifiers = new Map<string, string>();
  for (const name of [...result.symbols, ...indices]) {
    const legal = name.replace(/\W/g, '_').replace(/^(?=\d|__)/, 's');
    identifiers.set(name, freshName(legal, [...IMPORTS, ...KEYWORDS, 'result', ...identifiers.values()]));
  }
  const notation: Notation = sympyNotation((name) => identifiers.get(name) as string);
  const expression = (own: Formula): string => printFormula(own, notation).replace(/^-?\d+$/, 'Integer($&)');
  const test = (own: Condition): string => {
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
  const fields = fieldsOf(result, circumstances, {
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
