import { type Formula, sameFormula, symbol } from '../../algebra/formula.js';
import { type Notation, printFormula, TEXT } from '../../algebra/print.js';
import type { Cases } from '../../formulas/families.js';
import type { Congruence, SizeComparison, SizeCondition } from '../../formulas/types.js';

/** Mathematics that is spelt once the notation is known. */
export type Mathematics = (notation: Notation) => string;

/** Words and mathematics in turn. */
export type Phrase = readonly (string | Mathematics)[];

export function math(formula: Formula): Mathematics {
  return (notation) => printFormula(formula, notation);
}

/** `words` escapes the words, and `mathematics` sets the rest. */
export function spelt(
  phrase: Phrase,
  mathematics: (part: Mathematics) => string = (part) => part(TEXT),
  words: (part: string) => string = (part) => part,
): string {
  return phrase.map((part) => (typeof part === 'string' ? words(part) : mathematics(part))).join('');
}

export function joined(phrases: readonly Phrase[], separator: string): Phrase {
  return phrases.flatMap((phrase, i) => (i === 0 ? phrase : [separator, ...phrase]));
}

export function comparison({ left, relation, right }: SizeComparison): Mathematics {
  return (notation) =>
    `${printFormula(left, notation)} ${notation.relations[relation]} ${printFormula(right, notation)}`;
}

const keyOf = ({ modulus, remainder }: Congruence): string => `${printFormula(modulus, TEXT)} ${remainder}`;

/** Conditions as one would say them: `m, n multiples of 8`, `n ≥ 16`, `0 ≤ x ≤ n - 1`. */
export function conditionPhrases(conditions: readonly SizeCondition[]): Phrase[] {
  const alike = new Map<string, Congruence[]>();
  const comparisons: SizeComparison[] = [];
  for (const own of conditions) {
    if (own.kind === 'comparison') comparisons.push(own);
    else alike.set(keyOf(own), [...(alike.get(keyOf(own)) ?? []), own]);
  }
  const phrases = [...alike.values()].map((group): Phrase => {
    const [{ modulus, remainder }] = group;
    const names = joined(
      group.map((own) => [math(symbol(own.symbol))]),
      ', ',
    );
    const multiple = group.length > 1 ? 'multiples of ' : 'a multiple of ';
    return [...names, remainder > 0 ? ` ${remainder} more than ${multiple}` : ` ${multiple}`, math(modulus)];
  });
  for (let i = 0; i < comparisons.length; i++) {
    const [own, next] = [comparisons[i], comparisons[i + 1]];
    if (own.relation === '>=' && next?.relation === '<=' && sameFormula(own.left, next.left)) {
      phrases.push([
        (notation) =>
          `${printFormula(own.right, notation)} ${notation.relations['<=']} ${comparison(next)(notation)}`,
      ]);
      i++;
    } else {
      // Equals run together: `m = k = n`.
      const lefts = [own.left];
      while (
        own.relation === '=' &&
        comparisons[i + 1]?.relation === '=' &&
        sameFormula(comparisons[i + 1].right, own.right)
      ) {
        lefts.push(comparisons[++i].left);
      }
      phrases.push([
        ...lefts.slice(0, -1).flatMap((left) => [math(left), ' = ']),
        comparison({ ...own, left: lefts[lefts.length - 1] }),
      ]);
    }
  }
  return phrases;
}

/** `4n + (n - 8 if n ≥ 9)`. */
export function casesPhrase(cases: Cases): Phrase {
  if (cases.length === 0) return ['0'];
  const terms = cases.map(({ formula, conditions }): Phrase => {
    if (conditions.length === 0) return [math(formula)];
    return ['(', math(formula), ' if ', ...joined(conditionPhrases(conditions), ', '), ')'];
  });
  return joined(terms, ' + ');
}
