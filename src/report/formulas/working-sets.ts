/** What starts to fit, in words: `a column of B and a row of A (loop j)`. */
import type { ArrayPart, Extent, WorkingSet } from '../../formulas/types.js';

/** No more working sets, or names in one list, than these are spelt out. */
const MAX_SETS = 3;
const MAX_NAMES = 6;
const NUMBERS = 'two three four five six seven eight nine ten'.split(' ');
const SHARING = { shared: ', shared', each: ' for each thread', divided: ', divided among the threads' };

export function workingSetsText(sets: readonly WorkingSet[]): string {
  // The lines in use are too little to mention beside anything else.
  const larger = sets
    .map((set) => ({ ...set, parts: set.parts.filter(({ extents }) => extents) }))
    .filter(({ parts }) => parts.length > 0);
  if (larger.length === 0) {
    const arrays = sets.flatMap(({ parts }) => parts.map(({ array }) => array));
    return arrays.length > 0 ? `the lines in use of ${listed(arrays.sort())}` : '';
  }
  const loops = new Map<string, string[]>();
  for (const { parts, loop } of larger) {
    const text = partsText(parts);
    loops.set(text, [...new Set([...(loops.get(text) ?? []), ...(loop ? [loop] : [])])]);
  }
  const texts = [...loops].map(([text, own]) =>
    own.length > 0 ? `${text} (loop${own.length > 1 ? 's' : ''} ${listed(own)})` : text,
  );
  return [...texts.slice(0, MAX_SETS), ...(texts.length > MAX_SETS ? ['and more'] : [])].join('; ');
}

/** Parts of one shape share their words: `a row each of A and C`. */
function partsText(parts: readonly ArrayPart[]): string {
  const alike = new Map<string, ArrayPart[]>();
  for (const part of parts) {
    const key = `${shapeText(part)} ${part.threads}`;
    alike.set(key, [...(alike.get(key) ?? []), part]);
  }
  const texts = [...alike.values()].map((group) => {
    const [shape, { threads }] = [shapeText(group[0]), group[0]];
    const arrays = [...new Set(group.map(({ array }) => array))].sort();
    const each = arrays.length > 1 && shape !== 'all' ? 'each of ' : '';
    return `${shape} of ${each}${listed(arrays)}${threads ? SHARING[threads] : ''}`;
  });
  return parts.some(({ threads }) => threads) ? texts.join(', and ') : listed(texts);
}

function listed(all: readonly string[]): string {
  const items = [...new Set(all)];
  if (items.length > MAX_NAMES)
    return `${items.slice(0, MAX_NAMES - 1).join(', ')} and ${items.length - MAX_NAMES + 1} more`;
  return items.length > 1 ? `${items.slice(0, -1).join(', ')} and ${items.at(-1)}` : items[0];
}

/** The words before `of A`. A row runs along the last subscript, and a plane along the last two. */
function shapeText({ extents = [], isPartial }: ArrayPart): string {
  const filled = extents.map((extent) => (extent === 'part' ? 'all' : extent));
  const isPart = isPartial || extents.includes('part');
  if (filled.every((extent) => extent === 'all')) return isPart ? 'part' : 'all';
  return (isPart ? 'part of ' : '') + boxText(filled);
}

type Count = Exclude<Extent, 'all' | 'part'>;

function boxText(extents: readonly (Count | 'all')[]): string {
  const [first, ...rest] = extents;
  if (first !== 'all' && rest.every((extent) => extent === 'all'))
    return counted(first, ['element', 'row', 'plane'][rest.length] ?? 'slice');
  if (first === 1 && rest.length > 1) return boxText(rest);
  const leading = extents.slice(0, -2);
  const [rows, columns] = extents.slice(-2);
  if (leading.length === 0 || !extents.includes('all')) return planeText(extents);
  const planes = leading.every((extent) => extent === 'all') ? 'every plane' : 'several planes';
  return rows === 'all' && columns === 'all' ? planes : `${planeText([rows, columns])} in ${planes}`;
}

/** Two extents of which at most one is `all`, or more that are all counts. */
function planeText(extents: readonly (Count | 'all')[]): string {
  const [rows, columns] = extents as Count[];
  if (extents[0] === 'all') return counted(columns, 'column');
  if (extents[1] === 'all') return counted(rows, 'row');
  if (extents.length === 2 && rows === 1) return counted(columns, 'element');
  if (extents.length === 2 && columns === 1) return `${counted(rows, 'element')} of a column`;
  const sides = (extents as Count[]).map((side) => (typeof side === 'number' ? side : side.size)).join(' × ');
  return `${/^(8|1[18]\b)/.test(sides) ? 'an' : 'a'} ${sides} tile`;
}

function counted(count: Count, noun: string): string {
  if (count === 1) return `${noun === 'element' ? 'an' : 'a'} ${noun}`;
  return `${typeof count === 'number' ? (NUMBERS[count - 2] ?? count) : count.size} ${noun}s`;
}
