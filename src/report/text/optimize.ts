import type {
  Blocked,
  Change,
  DependenceEnd,
  LevelMisses,
  Optimization,
  Pinned,
  RewriteStep,
} from '../../study/optimize/index.js';
import { count } from './numbers.js';
import { padText } from './pad.js';
import { bold, cyan, dim, green, red, wrapped } from './style.js';
import { cacheTable, paragraphs, titleText } from './summary.js';

/** The whole report. It ends with the diff, or for an einsum with the C. */
export function optimizationText(result: Optimization): string {
  const { outcome, changes, generated } = result;
  const verdict = verdictSentence(result);
  return paragraphs(
    titleText(result),
    outcome === 'unchanged' && verdict,
    ...changes.map((change) => changeText(change, generated)),
    figuresText(result),
    result.padding &&
      `${bold('Padding would help as well; no declaration was changed.')}\n${padText(result.padding)}`,
    limitSentences(result)
      .map((limit) => wrapped(limit, '  '))
      .join('\n'),
    outcome !== 'unchanged' && dim(wrapped(verdict)),
    generated ? result.text : diffText(result.diff),
  );
}

/** Why the changes are safe, or that there are none. Like the other sentences, it is plain text. */
export function verdictSentence({ outcome, assumptions }: Optimization): string {
  if (outcome === 'unchanged')
    return 'No legal order was found that gains enough, so the loops are unchanged.';
  return [
    'Every dependence is kept, and no reduction is reordered, so the results are the same to the last bit.',
    ...assumptions,
  ].join(' ');
}

/** What kept the search from doing better. */
export function limitSentences({ blocked, pinned, complete, generated }: Optimization): string[] {
  return [
    ...blocked.map((own) => blockedText(own, generated)),
    ...pinned.map(pinnedText),
    ...(complete
      ? []
      : ['The work budget ended the search before all loops were tried; --max-work raises it.']),
  ];
}

function listed(items: readonly (string | number)[]): string {
  return items.length > 1 ? `${items.slice(0, -1).join(', ')} and ${items.at(-1)}` : `${items[0]}`;
}

export function changeSentences(
  { line, steps, applied, obstacle }: Change,
  generated: boolean,
): { heading: string; steps: string[] } {
  const done = generated ? 'Reordered a nest:' : `Rewrote the loops on line ${line}:`;
  return {
    heading: applied ? done : `Advice for the loops on line ${line} (${obstacle}):`,
    steps: steps.map((step) => `${stepText(step, generated ? step.line : line)}, ${step.reason}.`),
  };
}

function changeText(change: Change, generated: boolean): string {
  const { heading, steps } = changeSentences(change, generated);
  return [
    wrapped(bold(heading), '  '),
    ...steps.map((step, at) => wrapped(`  ${at + 1}. ${step}`, '     ')),
    ...(change.sketch ? ['', change.sketch.replace(/^/gm, '    ')] : []),
  ].join('\n');
}

function stepText(step: RewriteStep, nestLine: number): string {
  const place = step.line === nestLine ? '' : ` (line ${step.line})`;
  if (step.kind === 'distribute') return `Distribute ${listed(step.loops)}${place}`;
  if (step.kind === 'interchange')
    return `Interchange ${step.loops.join(', ')}${place} to ${step.order.join(', ')}`;
  return `Tile ${listed(step.loops.map((loop, at) => `${loop} by ${step.sizes[at]}`))}${place}`;
}

function figuresText(result: Optimization): string {
  const { titles, rows, remark } = figureCells(result);
  return `${cacheTable(result.caches, titles, (_, at) => rows[at])}\n${dim(wrapped(remark))}`;
}

/** The misses before and after, with a row for each cache in the order given. */
export function figureCells(result: Optimization): { titles: string[]; rows: string[][]; remark: string } {
  const { outcome, caches, firstTouchMisses, method } = result;
  const shown = ({ misses, real }: LevelMisses): bigint => real?.misses ?? misses;
  const times = (a: bigint, b: bigint): string =>
    b === 0n ? '' : `${Number((Number(a) / Number(b)).toPrecision(3))}x`;
  const hasWays = caches.some(({ ways }) => ways);
  const isChanged = outcome !== 'unchanged';
  const titles = isChanged ? ['misses before', 'misses after', 'gain'] : ['misses'];
  const rows = caches.map(({ ways, before, after }) => [
    ...(hasWays ? [`${ways ?? 'all'}`] : []),
    count(shown(before)),
    ...(isChanged ? [count(shown(after)), times(shown(before), shown(after))] : []),
    times(shown(after), firstTouchMisses),
  ]);
  const reals = caches.flatMap(({ before, after }) => [before.real ?? [], after.real ?? []].flat());
  const error = Math.max(
    ...reals.map(({ low, high, misses }) => Number(high - low) / 2 / Number(misses || 1n)),
  );
  const remarks = [
    `No order can avoid the first-touch misses: ${count(firstTouchMisses)}, if each row starts on a line.`,
    hasWays &&
      (reals.every(({ exact }) => exact)
        ? 'Figures with ways are counted on the whole trace.'
        : `Figures with ways are sampled, to within ${Math.max(1, Math.ceil(100 * error))}%.`),
    caches.some(({ ways }) => !ways) &&
      `${hasWays ? 'The others' : 'The figures'} are ${{ exact: 'exact', denning: "Denning's estimate", sampled: 'sampled' }[method]}, for a fully associative LRU cache.`,
  ];
  return {
    titles: [...(hasWays ? ['ways'] : []), ...titles, 'over first touches'],
    rows,
    remark: remarks.filter(Boolean).join(' '),
  };
}

function blockedText({ line, order, tiled, source, sink, kind }: Blocked, generated: boolean): string {
  const end = ({ text, line, write }: DependenceEnd): string =>
    `the ${write ? 'write' : 'read'} of ${text}${generated ? '' : ` on line ${line}`}`;
  const dependence = `${end(sink)} must follow ${end(source)}`;
  const place = generated ? 'Blocked' : `Line ${line}`;
  if (kind === 'stencil') {
    return `${place}: this is a stencil, in which ${dependence}. To reuse its data from one step to the next takes skewing or fusion, which optimize does not do.`;
  }
  const wish = `the order ${order.join(', ')}${tiled.length > 0 ? `, with tiles of ${listed(tiled)},` : ''}`;
  const hint = kind === 'scalar' ? ` An array element in place of ${source.text} may allow it.` : '';
  return `${place}: ${wish} would be much better, but ${dependence}.${hint}`;
}

function pinnedText({ line, loops, reason }: Pinned): string {
  const subject =
    loops.length > 1 ? `the loops over ${listed(loops)} stay` : `the loop over ${loops[0]} stays`;
  return `Line ${line}: ${subject} in place, since ${reason}.`;
}

function diffText(diff: string): string {
  const styles: Readonly<Record<string, (text: string) => string>> = { '+': green, '-': red, '@': cyan };
  return diff.replace(/^[-+@].*/gm, (line) => styles[line[0]](line));
}
