import { Work } from '../../src/algebra/work.js';
import { outlineC } from '../../src/frontend/c/outline/index.js';
import { parse } from '../../src/frontend/parse.js';
import { withBounds } from '../../src/transform/bounds.js';
import { dependencesOf } from '../../src/transform/dependences.js';
import { distribute } from '../../src/transform/distribution.js';
import { brokenBy } from '../../src/transform/legality.js';
import { bandOf, sameTrees, treeOf, wrap } from '../../src/transform/tree.js';
import { randomIntegers } from '../support/random-program.js';

export async function outlineOf(text, options = {}) {
  const reading = async (observe) => ({
    program: await parse(text, { name: 'kernel.c', ...options, observe }),
  });
  return (await outlineC(reading)).outline;
}

function permutations(items) {
  if (items.length < 2) return [items];
  return items.flatMap((first) =>
    permutations(items.filter((item) => item !== first)).map((rest) => [first, ...rest]),
  );
}

/** All that one step can make of a loop, legal or not. `tiled` are the loops that already have tiles. */
function stepsAt(nest, dependences, loop, tiled) {
  const band = bandOf(loop);
  if (band.some(({ tile }) => tile)) return [];
  const { body } = band.at(-1);
  const tilesOf = (some) =>
    some.filter(({ of }) => !tiled.includes(of)).map(({ of }, at) => ({ of, tile: 2 + (at % 2) }));
  const rearranged = permutations(band).flatMap((order) =>
    [[], order, order.slice(-1), order.slice(1).reverse()].map((some) =>
      wrap([...tilesOf(some), ...order], body),
    ),
  );
  const cuts = loop.body.slice(1).flatMap((_, at) => {
    const halves = [loop.body.slice(0, at + 1), loop.body.slice(at + 1)].map((half) => ({
      ...loop,
      body: half,
    }));
    return [halves, halves.toReversed()];
  });
  const distributed = [
    ...cuts,
    ...['loops', 'statements'].map((grain) => distribute(nest, dependences, loop, grain)),
  ];
  return [...rearranged, ...distributed, ...distributed.map((copies) => wrap(tilesOf([loop]), copies))];
}

/** The trees after each single step, at any of their loops. */
function neighbours(nest, dependences, trees, tiled = []) {
  return trees.flatMap((tree, at) => {
    if (tree.kind === 'statement') return [];
    const inner = neighbours(nest, dependences, tree.body, tree.tile ? [...tiled, tree.of] : tiled);
    const hasTiles = (own) => own.kind === 'loop' && (own.tile || own.body.some(hasTiles));
    const own = hasTiles(tree) ? [] : stepsAt(nest, dependences, tree, tiled);
    return [...own, ...inner.map((body) => [{ ...tree, body }])].map((step) =>
      trees.toSpliced(at, 1, ...step),
    );
  });
}

/**
 * The orders of a nest that are judged legal, with their bounds: all that are one step from the original,
 * and all that are one step from each stop of a seeded walk through legal orders.
 */
export function legalOrders(program, nest, seed, stops = 2) {
  const int = randomIntegers(seed);
  const dependences = dependencesOf(program, nest, new Work());
  const original = [treeOf(nest.root)];
  const [seen, legal] = [[original], []];
  let refused = 0;
  for (let stop = 0, trees = original; stop <= stops; stop++) {
    const found = [];
    for (const next of neighbours(nest, dependences, trees)) {
      if (seen.some((other) => sameTrees(other, next))) continue;
      seen.push(next);
      const bounded = !brokenBy(nest, dependences, next) && withBounds(nest, next);
      if (bounded) found.push(bounded);
      else refused++;
    }
    legal.push(...found);
    if (found.length === 0) break;
    // Only after a distribution is there more to find.
    const split = found.filter((own) => own.length > trees.length);
    trees = split.length > 0 ? split[int(0, split.length - 1)] : found[int(0, found.length - 1)];
  }
  return { legal, refused };
}
