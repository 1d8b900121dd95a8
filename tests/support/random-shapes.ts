import { randomIntegers } from './random-program.js';

// C for the kinds of kernel that people run, in the sizes `n` and `m`, with random details.

const loop = (index, from, to, step = 1) =>
  `for (int ${index} = ${from}; ${index} < ${to}; ${index} += ${step})`;
const min = (a, b) => `(${a} < ${b} ? ${a} : ${b})`;
const max = (a, b) => `(${a} > ${b} ? ${a} : ${b})`;

const SHAPES = {
  /** Strided, dilated, padded, depthwise or channels-last, with its loops in any order. */
  convolution({ int, pick, shuffled }) {
    const [width, stride, dilation, pad] = [int(2, 3), int(1, 2), pick([1, 1, 2]), int(0, 1)];
    const [depthwise, last] = [int(0, 2) === 0, int(0, 1) === 1];
    const [row, column] = [
      ['y', 'r'],
      ['x', 's'],
    ].map(([out, tap]) => `${stride} * ${out} + ${dilation} * ${tap} - ${pad}`);
    const element = (channel, a, b) => (last ? `[${a}][${b}][${channel}]` : `[${channel}][${a}][${b}]`);
    const loops = [loop('k', 0, 'm'), loop('y', 0, int(2, 4)), loop('x', 0, 'n')];
    if (!depthwise) loops.push(loop('c', 0, int(2, 5)));
    loops.push(loop('r', 0, width), loop('s', 0, width));
    const channel = depthwise ? 'k' : 'c';
    const inside = pad ? `if (${row} >= 0 && ${column} >= 0 && ${column} < ${stride} * n)` : '';
    return `float ***O, ***I, W[99][5][${width}][${width}];
      ${(int(0, 1) ? shuffled(loops) : loops).join(' ')} ${inside}
        O${element('k', 'y', 'x')} += I${element(channel, row, column)} * W[k][${depthwise ? 0 : 'c'}][r][s];`;
  },

  /** A box or a star, perhaps tiled, that swaps two planes at each step. */
  stencil({ int, pick }) {
    const [radius, tile, isBox] = [int(1, 2), pick([0, 4, 5, 8]), int(0, 1) === 1];
    const offsets = Array.from({ length: 2 * radius + 1 }, (_, i) => i - radius);
    const points = offsets.flatMap((a) =>
      offsets.flatMap((b) => (a * b === 0 || (isBox && radius === 1) ? `U[t % 2][i + ${a}][j + ${b}]` : [])),
    );
    const within = (x, end) => loop(x, max(x + x, radius), min(`${x + x} + ${tile}`, end));
    const loops = tile
      ? [loop('ii', 0, 'm', tile), loop('jj', 0, 'n', tile), within('i', 'm'), within('j', 'n')]
      : [loop('i', radius, 'm'), loop('j', radius, 'n')];
    return `double ***U; ${loop('t', 0, int(1, 5))} ${loops.join(' ')} U[(t + 1) % 2][i][j] = ${points.join(' + ')};`;
  },

  twoLevelTiles({ int, shuffled }) {
    const [outer, inner] = [int(4, 9), int(2, 4)];
    const ends = { i: 'm', j: 'n', k: int(3, 12) };
    const level = (make) => shuffled(['i', 'j', 'k']).map(make).join(' ');
    const tileEnd = (x) => min(`${x}2 + ${outer}`, ends[x]);
    return `double **A, **B, **C;
      ${level((x) => loop(`${x}2`, 0, ends[x], outer))}
      ${level((x) => loop(`${x}1`, `${x}2`, tileEnd(x), inner))}
      ${level((x) => loop(x, `${x}1`, min(`${x}1 + ${inner}`, tileEnd(x))))} C[i][j] += A[i][k] * B[k][j];`;
  },

  packedProduct({ int }) {
    const [rows, depth] = [int(2, 3), int(3, 6)];
    const panel = loop('p', 0, min(depth, 'n - pc'));
    return `double **A, **B, **C, P[99][${depth}][${rows}];
      ${loop('pc', 0, 'n', depth)} {
        ${loop('i', 0, 'm')} ${panel} P[i / ${rows}][p][i % ${rows}] = A[i][pc + p];
        ${loop('j', 0, int(2, 9))} ${loop('ir', 0, 'm', rows)} ${panel} ${loop('i', 0, rows)}
          C[ir + i][j] += P[ir / ${rows}][p][i] * B[pc + p][j];
      }`;
  },

  wavefront({ int }) {
    const skew = int(1, 2);
    return `double **A;
      ${loop('t', 0, `n + ${skew} * m`)} ${loop('i', max(1, `(t - n) / ${skew} + 1`), min('m', `t / ${skew}`))}
        A[i][t - ${skew} * i] = A[i - 1][t - ${skew} * i] + A[i][t - ${skew} * i - 1];`;
  },

  coalesced({ int }) {
    const [columns, depth] = [int(2, 11), int(2, 19)];
    const [i, j, k] = [`x / ${depth} / ${columns}`, `x / ${depth} % ${columns}`, `x % ${depth}`];
    return `float **A, **B, **C; ${loop('x', 0, `${columns * depth} * n + m`)} C[${i}][${j}] += A[${i}][${k}] * B[${k}][${j}];`;
  },

  rareBranch({ int }) {
    const modulus = int(5, 60);
    return `double *v, **S; ${loop('t', int(0, 1), `${int(3, 9)} * m`)} {
        ${loop('i', 0, 'n')} v[i] *= 2;
        if (t % ${modulus} == ${int(0, 2)}) ${loop('i', 0, 'n')} S[${int(0, 1) ? `t / ${modulus}][i` : 'i][0'}] = v[i];
      }`;
  },
};

export const SHAPE_COUNT = Object.keys(SHAPES).length;

/** The seeds take the shapes in turn. */
export function randomShape(seed): { text: string; lineBytes: number } {
  const int = randomIntegers(seed);
  const pick = (items) => items[int(0, items.length - 1)];
  const shuffled = (items) =>
    items
      .map((item) => [int(0, 999), item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  const body = Object.values(SHAPES)[seed % SHAPE_COUNT]({ int, pick, shuffled });
  const [, arrays, statements] = /^(.*?);(.*)$/s.exec(body);
  const [type, declarators] = arrays.split(/ (.*)/s);
  const parameters = declarators.split(', ').map((declarator) => `${type} ${declarator}`);
  return {
    text: `void f(int n, int m, ${parameters.join(', ')}) {${statements}}`,
    lineBytes: pick([16, 32, 64]),
  };
}
