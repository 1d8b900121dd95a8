/** Tells a new order as the steps that lead to it, each with what it achieves. */
import { type Dialect, indent, loopText } from '../../emit/c-syntax.js';
import type { NestLoop, NestStatement, OutlinedNest } from '../../program/outline.js';
import { positionOf } from '../../program/source.js';
import type { Geometry } from '../../simulate/types.js';
import { tileName } from '../../transform/apply.js';
import { type BoundedLoop, type BoundedTree, resolved, slotOf } from '../../transform/bounds.js';
import { type LoopTree, type Path, pathsIn, type TreeLoop } from '../../transform/tree.js';
import type { Estimator } from './estimate.js';
import type { NestMotion } from './motion.js';
import type { RewriteStep } from './types.js';

interface Subject {
  readonly nest: OutlinedNest;
  readonly motion: NestMotion;
  readonly estimator: Estimator;
  /** From the smallest up. */
  readonly caches: readonly Geometry[];
}

export function lineOf({ loop }: NestLoop): number {
  return positionOf(loop.span).line;
}

export function nameOf({ of, tile }: Path[number]): string {
  return tile ? tileName(of.loop.name) : of.loop.name;
}

export function stepsOf(subject: Subject, trees: readonly LoopTree[]): RewriteStep[] {
  const { estimator } = subject;
  // A step that several statements share is explained by the one that runs most.
  const runsOf = (path: Path): number =>
    path.reduce((product, { of, tile }) => product * (tile ? 1 : estimator.tripsOf(of)), 1);
  const paths = [...pathsIn(trees)].sort((a, b) => runsOf(b[1]) - runsOf(a[1]));
  const loops = [...new Set([...pathsIn(trees).values()].flat())];
  const steps: RewriteStep[] = [];

  const copiesOf = (of: NestLoop): number => loops.filter((loop) => loop.of === of && !loop.tile).length;
  const split = [...new Set(loops.map(({ of }) => of))].filter((of) => copiesOf(of) > 1);
  if (split.length > 0) {
    const names = [...new Set(split.sort((a, b) => a.depth - b.depth).map(({ loop }) => loop.name))];
    const reason = 'so that each part can have an order of its own';
    steps.push({ kind: 'distribute', line: lineOf(split[0]), loops: names, reason });
  }
  const told = new Set<TreeLoop>();
  const isNews = (last: TreeLoop | undefined): boolean => !!last && !told.has(last) && !!told.add(last);
  for (const [statement, path] of paths) {
    const whole = path.filter(({ tile }) => !tile);
    const moved = whole.map(({ of }, level) => of.depth !== subject.nest.root.depth + level);
    const band = whole.slice(moved.indexOf(true), moved.lastIndexOf(true) + 1);
    if (isNews(band.at(-1))) {
      const before = band.toSorted((a, b) => a.of.depth - b.of.depth);
      const reason = interchangeReason(subject, statement, whole);
      steps.push({
        kind: 'interchange',
        line: lineOf(before[0].of),
        loops: before.map(nameOf),
        order: band.map(nameOf),
        reason,
      });
    }
    const tiled = path.filter(({ tile }) => tile);
    if (isNews(tiled.at(-1))) {
      steps.push({
        kind: 'tile',
        line: Math.min(...tiled.map(({ of }) => lineOf(of))),
        loops: tiled.map(({ of }) => of.loop.name),
        sizes: tiled.map(({ tile }) => Number(tile)),
        reason: tileReason(subject, statement, path),
      });
    }
  }
  const keyOf = (step: RewriteStep): string => JSON.stringify({ ...step, reason: '' });
  return steps.filter((step, at) => steps.findIndex((other) => keyOf(other) === keyOf(step)) === at);
}

function interchangeReason({ nest, motion }: Subject, statement: NestStatement, path: Path): string {
  const innermost = path[path.length - 1].of;
  const [before, after] = [path.length - 1, innermost.depth - nest.root.depth];
  const cured = motion
    .of(statement)
    .filter(({ strides, elementBytes }) => strides[before] > elementBytes && strides[after] <= elementBytes);
  if (cured.length === 0) return 'so that data is used again sooner';
  const references = [...new Set(cured.map(({ access }) => access.text))].slice(0, 3);
  return `so that the innermost loop no longer strides through ${references.join(' and ')}`;
}

/** For each cache, the most data that stays in it through the iterations of a loop that does not move it. */
function tileReason({ nest, estimator, caches }: Subject, statement: NestStatement, path: Path): string {
  const clauses = new Map<number, string>();
  caches.forEach((cache, level) => {
    const bytesAt = (depth: number): number =>
      estimator.bytesWithin(statement, path, depth).reduce((sum, [, bytes]) => sum + bytes, 0);
    const at = path.findIndex((_, depth) => bytesAt(depth + 1) <= cache.bytes);
    if (at < 0 || clauses.has(at)) return;
    const [kept] = estimator
      .bytesWithin(statement, path, at + 1)
      .filter(([{ strides }]) => strides[path[at].of.depth - nest.root.depth] === 0)
      .sort((a, b) => b[1] - a[1]);
    if (!kept || kept[1] < cache.bytes / 8) return;
    const place = caches.length > 1 ? `L${level + 1}` : 'the cache';
    clauses.set(
      at,
      `about ${Math.round(kept[1] / 1024)} KiB of ${kept[0].access.text} stay in ${place} while ${nameOf(path[at])} runs`,
    );
  });
  return `so that ${[...clauses.values()].join(', and ') || 'the lines of a tile are used up before they are evicted'}`;
}

/** The new loops in the manner of C, with the lines of the source that go in each. */
export function sketchOf(nest: OutlinedNest, trees: readonly BoundedTree[]): string {
  const outer = nest.enclosing.filter((own) => own.kind === 'loop');
  const sketch = (parts: readonly BoundedTree[], path: readonly BoundedLoop[]): string[] =>
    parts.flatMap((part, at) => {
      if (part.kind === 'statement') {
        if (parts[at - 1]?.kind === 'statement') return [];
        const end = parts.findIndex((other, later) => later > at && other.kind === 'loop');
        const run = parts.slice(at, end < 0 ? undefined : end) as NestStatement[];
        const lines = [...new Set(run.map(({ span }) => positionOf(span).line))];
        return `// ${lines.length > 1 ? 'lines' : 'line'} ${lines.join(', ')}`;
      }
      const dialect: Dialect = {
        leaf: (leaf) =>
          leaf.kind === 'size'
            ? leaf.name
            : (outer[leaf.depth]?.name ??
              nameOf(path.find((loop) => slotOf(loop) === leaf.depth) as BoundedLoop)),
        floor: (dividend, divisor) => `floord(${dividend}, ${divisor})`,
        extremum: (kind, a, b) => `${kind}(${a}, ${b})`,
      };
      const loop = {
        ...part.of.loop,
        from: resolved(nest, part.from),
        to: resolved(nest, part.to),
        step: part.step,
      };
      return [loopText(loop, 'int', nameOf(part), dialect), ...indent(sketch(part.body, [...path, part]))];
    });
  return sketch(trees, []).join('\n');
}
