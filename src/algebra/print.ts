import type { Formula, FormulaFactor, Product } from './formula.js';

export type Relation = '>=' | '>' | '=' | '<=';

/** How the parts of a formula are spelt. */
export interface Notation {
  symbol(name: string): string;
  bracket(kind: 'round' | 'floor' | 'ceiling', inner: string): string;
  power(base: string, exponent: number): string;
  /** The square root of a symbol. */
  root(base: string): string;
  /** Of one part or more; only the first may be a numeral. */
  product(parts: readonly string[]): string;
  /** Each side is a list of parts, as for `product`. */
  fraction(above: readonly string[], below: readonly string[]): string;
  relations: Readonly<Record<Relation, string>>;
  /** Whether a fraction's bar groups its sides, so that they need no brackets. */
  readonly stacked?: boolean;
}

export function printFormula(formula: Formula, notation: Notation): string {
  if (formula.length === 0) return '0';
  const signs = (i: number): [string, string] => (i === 0 ? ['', '-'] : [' + ', ' - ']);
  return formula.map((own, i) => signs(i)[own.numerator < 0n ? 1 : 0] + magnitude(own, notation)).join('');
}

function magnitude({ numerator, denominator, factors }: Product, notation: Notation): string {
  const upper = factors.filter(({ power }) => power > 0);
  const lower = factors.filter(({ power }) => power < 0);
  const isFraction = denominator !== 1n || lower.length > 0;
  const side = (numeral: bigint, own: readonly FormulaFactor[]): string[] => {
    const alone = isFraction && notation.stacked && numeral === 1n && own.length === 1;
    const parts = own.map(({ base, power }) => {
      const raised = (text: string): string =>
        power * power === 1 ? text : notation.power(text, Math.abs(power));
      if (typeof base === 'string') return raised(notation.symbol(base));
      const inner = printFormula(base.formula, notation);
      return alone && base.bracket === 'round' && power * power === 1
        ? inner
        : raised(notation.bracket(base.bracket, inner));
    });
    return numeral === 1n && parts.length > 0 ? parts : [`${numeral}`, ...parts];
  };
  const above = side(numerator < 0n ? -numerator : numerator, upper);
  return isFraction ? notation.fraction(above, side(denominator, lower)) : notation.product(above);
}

function slashed(product: Notation['product']): Notation['fraction'] {
  return (above, below) => `${product(above)}/${below.length > 1 ? `(${product(below)})` : below[0]}`;
}

const isNumeral = (part: string): boolean => /^\d+$/.test(part);

/** Only single letters run together with a numeral or a bracket: `12n(n - 1)`, but `12·tsteps·(n - 1)`. */
function dotted(parts: readonly string[]): string {
  const isLetter = (part: string): boolean => /^\p{L}[⁰¹²³⁴-⁹]*$/u.test(part);
  const isBracket = (part: string): boolean => /^[(⌊⌈]/.test(part);
  const joins = (before: string, part: string): boolean =>
    isBracket(part)
      ? isNumeral(before) || isLetter(before) || isBracket(before)
      : isNumeral(before) && isLetter(part);
  return parts.map((part, i) => (i === 0 || joins(parts[i - 1], part) ? part : `·${part}`)).join('');
}

/** `9n/8 - 31/(32n)`, `4m·n²`. A name that could be misread, such as MLIR's `%0`, is quoted. */
export const TEXT: Notation = {
  symbol: (name) => (/^[\p{L}_][\p{L}\d_.$]*$/u.test(name) ? name : `'${name}'`),
  bracket: (kind, inner) => ({ round: `(${inner})`, floor: `⌊${inner}⌋`, ceiling: `⌈${inner}⌉` })[kind],
  power: (base, exponent) => base + `${exponent}`.replace(/\d/g, (digit) => '⁰¹²³⁴⁵⁶⁷⁸⁹'[Number(digit)]),
  root: (base) => `√${base}`,
  product: dotted,
  fraction: slashed(dotted),
  relations: { '>=': '≥', '>': '>', '=': '=', '<=': '≤' },
};

/** Text for LaTeX's math mode, with anything but letters, digits and a few marks spelt as a code point. */
function latexName(name: string): string {
  return name.replace(/[^A-Za-z\d.]/gu, (c) =>
    c === '_' || c === '$' ? `\\${c}` : `u${c.codePointAt(0)?.toString(16)}`,
  );
}

const spaced = (parts: readonly string[]): string =>
  parts
    .map((part, i) =>
      i === 0 || (isNumeral(parts[i - 1]) && !part.startsWith('\\mathit')) ? part : `\\,${part}`,
    )
    .join('');

/** Math mode, in the commands that both plain LaTeX and KaTeX have. */
export const LATEX: Notation = {
  symbol: (name) => (/^[A-Za-z]$/.test(name) ? name : `\\mathit{${latexName(name)}}`),
  bracket: (kind, inner) =>
    ({
      round: `(${inner})`,
      floor: `\\left\\lfloor ${inner}\\right\\rfloor`,
      ceiling: `\\left\\lceil ${inner}\\right\\rceil`,
    })[kind],
  power: (base, exponent) => `${base}^{${exponent}}`,
  root: (base) => `\\sqrt{${base}}`,
  product: spaced,
  fraction: (above, below) => `\\frac{${spaced(above)}}{${spaced(below)}}`,
  relations: { '>=': '\\ge', '>': '>', '=': '=', '<=': '\\le' },
  stacked: true,
};

/** For a formula longer than a line, which TeX cannot break inside a stacked fraction. */
export const LATEX_RUNNING: Notation = { ...LATEX, fraction: slashed(spaced), stacked: false };

const starred = (parts: readonly string[]): string => parts.join('*');

/** `9*n**2/8`, as most languages and computer algebra systems read it. */
export const ASCII: Notation = {
  symbol: (name) => name,
  bracket: (kind, inner) => `${kind === 'round' ? '' : kind}(${inner})`,
  power: (base, exponent) => `${base}**${exponent}`,
  root: (base) => `sqrt(${base})`,
  product: starred,
  fraction: slashed(starred),
  relations: { '>=': '>=', '>': '>', '=': '==', '<=': '<=' },
};

/** Python for SymPy, in which no fraction becomes a float. `identifierOf` gives each symbol's variable. */
export function sympyNotation(identifierOf: (name: string) => string): Notation {
  return {
    ...ASCII,
    symbol: identifierOf,
    fraction: (above, below) =>
      [...above, ...below].every(isNumeral) ? `Rational(${above}, ${below})` : ASCII.fraction(above, below),
  };
}
