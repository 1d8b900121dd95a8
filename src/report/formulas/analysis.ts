/** The sheets of `analyze`: the paper's table, and the families. */
import { sameFormula } from '../../algebra/formula.js';
import type { Distribution } from '../../formulas/families.js';
import type { Row, Table } from '../../formulas/types.js';
import type { FormulaFindings } from '../../study/formulas.js';
import { assignments } from '../text/numbers.js';
import type { Subject } from '../text/summary.js';
import { casesPhrase, conditionPhrases, joined, math, type Phrase } from './phrases.js';
import {
  blockNotes,
  type Cell,
  cell,
  frameOf,
  plain,
  type Sheet,
  titleOf,
  totalSymbols,
  tyingHints,
} from './sheet.js';

export function tableSheet(table: Table, findings: FormulaFindings, subject: Subject): Sheet {
  const { method, rows, allRows } = table;
  const isExact = method === 'exact';
  const hasRanges = rows.some(({ single }) => !single);
  const notes = [
    isExact
      ? 'The miss ratios are exact for a fully associative LRU cache of that many lines, first touches included.'
      : "Cache sizes are Denning's estimates, in lines. * marks imaginary reuses, which are first touches and always miss.",
    ...(hasRanges ? ["A range's figures are those at its upper end."] : []),
  ];
  const section = {
    ...frameOf(table, subject),
    columns: isExact
      ? ['distance = cache size', 'portion', 'miss ratio']
      : ['RI', 'portion', 'cache size s(RI)', 'miss ratio'],
    rows: rows.map((row) => [
      rangeCell(row),
      portionCell(row),
      ...(isExact ? [] : [cell(row.cacheSize)]),
      cell(row.missRatio),
    ]),
    notes: [
      ...notes.map((note) => [note]),
      ...blockNotes(table),
      ...invarianceNotes(findings, table.symbols),
    ],
  };
  return {
    title: titleOf(subject, isExact ? 'reuse distances' : 'reuse intervals (RI)', table.block),
    sections: [section],
    hints: [
      ...(allRows > rows.length ? [`--all for all ${allRows} rows`] : tyingHints(table)),
      ...(hasRanges ? ['--families for what a range holds'] : []),
      ...invarianceHints(findings),
    ],
  };
}

function rangeCell({ from, to, single }: Row): Cell {
  if (single) return cell(to);
  const range = cell(from, ' to ', to);
  return sameFormula(from.leading, to.leading) ? { ...range, brief: ['≈ ', math(to.leading)] } : range;
}

function portionCell({ portion, imaginary }: Row): Cell {
  if (imaginary.formula.length === 0) return cell(portion);
  return sameFormula(portion.formula, imaginary.formula)
    ? cell(portion, ' *')
    : cell(portion, ', of which ', imaginary, ' *');
}

export function familiesSheet(
  distribution: Distribution,
  findings: FormulaFindings,
  subject: Subject,
): Sheet {
  const { method, symbols, fixed, accesses, blocks, families } = distribution;
  const [T, M] = totalSymbols(symbols);
  const isExact = method === 'exact';
  const notes = ['Each value occurs that many times for all integers x, y, ... that meet its conditions.'];
  if (!isExact)
    notes.push('* marks imaginary reuses: first touches, timed from the last touch of a run before.');
  const scope = fixed ? `${assignments(Object.entries(fixed))}, and all other sizes` : 'all sizes';
  const section = {
    sizes: symbols,
    example: {},
    preamble: [
      plain(math(T), ' = ', ...casesPhrase(accesses), ' accesses'),
      plain(math(M), ' = ', ...casesPhrase(blocks), ' blocks'),
      ...(symbols.length > 0 ? [plain(`Holds for ${scope} of 1 or more.`)] : []),
      ...(findings.refusal ? [plain(`There is no table, since ${findings.refusal.message}.`)] : []),
    ],
    columns: ['reference', isExact ? 'distance' : 'RI', 'times', 'for'],
    rows: families.map(({ reference, imaginary, value, count, conditions }) => {
      const [first, ...rest] = value;
      const always = first?.conditions.length === 0;
      const total = { formula: [...T, ...(always ? first.formula : [])], conditions: [] };
      return [
        plain(`${reference.line}: ${reference.text}`),
        imaginary
          ? plain(...casesPhrase([total, ...(always ? rest : value)]), ' *')
          : plain(...casesPhrase(value)),
        plain(math(count)),
        plain(...joined(conditionPhrases(conditions), ', ')),
      ];
    }),
    notes: [...notes.map((note) => [note]), ...invarianceNotes(findings, symbols)],
  };
  return {
    title: titleOf(subject, `families of reuse ${isExact ? 'distances' : 'intervals (RI)'}`),
    sections: [section],
    hints: invarianceHints(findings),
  };
}

function invarianceNotes({ invariance }: FormulaFindings, symbols: readonly string[]): Phrase[] {
  if (invariance === undefined) return [];
  if (!invariance) return [['RI sum invariance was not tested to the end: the work budget ran out.']];
  const [[T], [M]] = totalSymbols(symbols);
  const product = math([{ ...M, factors: [...M.factors, ...T.factors] }]);
  return [
    [
      'RI sum invariance holds: the RIs add up to ',
      product,
      symbols.length > 0 ? ', proved for all sizes.' : '.',
    ],
  ];
}

function invarianceHints({ invariance }: FormulaFindings): string[] {
  return invariance === false ? ['--max-work to finish the test'] : [];
}
