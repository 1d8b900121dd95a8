import * as E from '../../src/program/expression.js';
import type { Program, Statement } from '../../src/program/program.js';

/** A seeded generator of whole numbers in `[low, high]` (mulberry32). */
export function randomIntegers(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  return (low, high) => {
    state = (state + 0x6d2b79f5) | 0;
    let t = Math.imul(state ^ (state >>> 15), 1 | state);
    t = (t + Math.imul(t ^ (t >>> 7), 61 | t)) ^ t;
    return low + (((t ^ (t >>> 14)) >>> 0) % (high - low + 1));
  };
}

const source = { name: 'random', text: '' };
const span = { source, start: 0, end: 0 };

/**
 * A random program in the sizes `n` and `m`: imperfect nests up to 4 deep, steps of either sign,
 * min and max, conditions, coefficients from -3 to 3, floors and remainders. Each seed draws its
 * own share of irregular features, so that some programs are deep and tame, others short and wild.
 */
export function randomProgram(seed): { program: Program; lineBytes: number } {
  const int = randomIntegers(seed);
  const pick = (items) => items[int(0, items.length - 1)];
  const maxDepth = pick([1, 2, 2, 2, 3, 3, 4]);
  const wildness = int(0, [0, 60, 35, 20, 12][maxDepth]);
  const wild = () => int(1, 100) <= wildness;
  const size = () => E.size(pick(['n', 'n', 'm']));
  const variable = (depth) => (depth > 0 && int(0, 9) > 0 ? E.index(int(0, depth - 1)) : size());

  const expression = (depth) => {
    let value = E.scale(variable(depth), wild() ? int(-3, 3) : 1);
    while (wild()) value = E.add(value, E.scale(variable(depth), pick([1, 1, -1, -1, int(-3, 3)])));
    if (int(0, 2) === 0) value = E.add(value, E.constant(int(-3, 3)));
    if (!wild()) return value;
    const divide = pick([
      E.floorDivide,
      E.floorDivide,
      E.modulo,
      E.modulo,
      E.ceilDivide,
      E.truncateDivide,
      undefined,
    ]);
    if (!divide) return E.extremum(pick(['min', 'max']), [value, variable(depth)]);
    return E.add(divide(value, int(2, 4)), wild() ? variable(depth) : E.constant(0));
  };
  const condition = (depth) => {
    const comparison = () =>
      E.compare(
        expression(depth),
        pick(['<', '>=', '==', '!=']),
        int(0, 1) ? variable(depth) : E.constant(int(0, 3)),
      );
    return wild() ? pick([E.and, E.or])([comparison(), comparison()]) : comparison();
  };

  const arrays = Array.from({ length: int(1, 3) }, (_, i) => ({
    name: 'ABC'[i],
    elementBytes: 8,
    extents: Array.from({ length: pick([0, 1, 1, 1, 1, 2, 2, 2, 2, 3]) }, () =>
      int(0, 9) ? undefined : E.constant(3),
    ),
  }));
  let accessesLeft = int(2, 6);
  const access = (depth): Statement => {
    accessesLeft--;
    const array = int(0, arrays.length - 1);
    const subscripts = arrays[array].extents.map((extent) =>
      extent ? E.constant(int(0, 2)) : expression(depth),
    );
    return { kind: 'access', array, subscripts, write: int(0, 1) === 1, text: arrays[array].name, span };
  };
  const loop = (depth): Statement => {
    let low = int(0, 3) ? E.constant(pick([0, 0, 0, 1, -2])) : expression(depth);
    let high = int(0, 3) ? pick([size(), size(), size(), E.constant(int(1, 9))]) : expression(depth);
    if (wild()) low = E.extremum('max', [low, expression(depth)]);
    if (wild()) high = E.extremum('min', [high, E.add(variable(depth), E.constant(int(1, 5)))]);
    const step = wild() ? pick([2, 3, -1, -2]) : 1;
    const [from, to] = step > 0 ? [low, high] : [high, low];
    return { kind: 'loop', name: 'ijkl'[depth], from, to, step, body: body(depth + 1), span };
  };
  const body = (depth) => {
    const statements: Statement[] = [];
    do {
      if (depth > 0 && int(0, 99) < 5 + wildness / 3) {
        statements.push({
          kind: 'branch',
          condition: condition(depth),
          ifTrue: body(depth),
          ifFalse: int(0, 1) ? [access(depth)] : [],
          span,
        });
      } else {
        statements.push(depth < maxDepth && int(0, 4) > 0 ? loop(depth) : access(depth));
      }
    } while (accessesLeft > 0 && int(0, 2) > 0);
    return statements;
  };

  const program = {
    name: `random${seed}`,
    source,
    sizes: [{ name: 'n' }, { name: 'm' }],
    arrays,
    body: body(0),
    notes: [],
  };
  return { program, lineBytes: 8 * pick([1, 2, 3, 4, 4, 8, 8]) };
}
