import type { PadAdvice, PaddedArray, Saving } from '../../study/pad.js';
import { count, percent, volume } from './numbers.js';
import { clipped, dim, wrapped } from './style.js';
import { cacheTable, paragraphs } from './summary.js';
import { table } from './table.js';

const VERDICTS: Readonly<Record<PadAdvice['outcome'], string>> = {
  'no conflicts': 'There are no conflict misses to speak of, so the arrays need no padding.',
  removed: 'This is the least padding found that removes the conflict misses.',
  reduced: 'This is the best padding found. Some conflict misses remain.',
  'no cure': 'No padding that was tried removes the conflict misses.',
};

export function padText({ arrays, caches, outcome }: PadAdvice): string {
  const isPadded = outcome === 'removed' || outcome === 'reduced';
  return paragraphs(VERDICTS[outcome], isPadded && declarationsText(arrays), savingsText(caches));
}

function declarationsText(arrays: readonly PaddedArray[]): string {
  const hasGaps = arrays.some(({ gapBytes }) => gapBytes > 0);
  const isImplicit = ({ inferred, recovered }: PaddedArray): boolean =>
    recovered || inferred.slice(1).includes(true);
  const rows = arrays.map((array) => {
    const { name, elementBytes, declared, padded, gapBytes } = array;
    const declaration = (extents: readonly number[]): string =>
      clipped(name, 32) + extents.map((extent) => `[${extent}]`).join('');
    const bytes = (extents: readonly number[]): number => extents.reduce((a, b) => a * b, elementBytes);
    const added = bytes(padded) - bytes(declared);
    return [
      declaration(declared) + (isImplicit(array) ? ' *' : ''),
      added > 0 ? declaration(padded) : 'the same',
      ...(hasGaps ? [`${count(gapBytes)} B`] : []),
      volume(added + gapBytes),
    ];
  });
  const columns = [
    { title: 'declared', align: 'left' },
    { title: 'padded', align: 'left' },
    ...(hasGaps ? [{ title: 'gap before' }] : []),
    { title: 'added' },
  ] as const;
  const remarks = [
    hasGaps && 'For gaps to hold, place the arrays in one allocation or struct, in this order.',
    arrays.some(isImplicit) &&
      "* These extents are taken from the subscripts. Pad the rows by lengthening the array's stride.",
  ];
  return [table(columns, rows), ...remarks.flatMap((remark) => (remark ? dim(wrapped(remark)) : []))].join(
    '\n',
  );
}

function savingsText(savings: readonly Saving[]): string {
  const titles = ['ways', 'as declared', 'padded', 'saved', 'fully associative'];
  const figures = cacheTable(savings, titles, (saving) => [
    `${saving.ways}`,
    ...[saving.declaredMisses, saving.paddedMisses].map(count),
    percent(Number(saving.savedMisses) / (Number(saving.declaredMisses) || 1)),
    count(saving.fullyAssociativeMisses),
  ]);
  const margin = Math.max(...savings.map((saving) => saving.margin));
  const basis = savings.every(({ exact }) => exact)
    ? 'Misses, counted exactly.'
    : `Misses, sampled; the 95% intervals are within ±${Math.ceil(100 * margin)}%.`;
  return `${figures}\n${dim(basis)}`;
}
