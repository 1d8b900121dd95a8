// Generated MLIR kernels, for tests and benchmarks.

const MATRIX = 'memref<?x?xf64>';
const load = (value: string, element: string) => `%${value} = affine.load %${element} : ${MATRIX}`;
const store = (value: string, element: string) => `affine.store %${value}, %${element} : ${MATRIX}`;
const nest = (loops: string[], body: string[]) => [
  ...loops.map((loop) => `affine.for ${loop} {`),
  ...body,
  '}'.repeat(loops.length),
];

function kernel(sizes: string[], arrays: string[], body: string[]): string {
  const parameters = [
    ...sizes.map((size) => `%${size}: index`),
    ...arrays.map((array) => `%${array}: ${MATRIX}`),
  ];
  return [`func.func @kernel(${parameters.join(', ')}) {`, ...body, 'return', '}', ''].join('\n');
}

/** The worked example's matrix product, tiled once for each tile size, largest first. */
export function tiledProduct(tiles: number[]): string {
  const loops = [...tiles, 1].flatMap((step, level) =>
    ['i', 'j', 'k'].map((name) => {
      if (level === 0) return `%${name}0 = 0 to %n step ${step}`;
      const outer = tiles.slice(0, level);
      const ends = `affine_map<(${outer.map((_, d) => `d${d}`)})[s0] -> (${outer.map((tile, d) => `d${d} + ${tile}`)}, s0)>`;
      const start = `affine_map<(d0) -> (d0)>(%${name}${level - 1})`;
      return `%${name}${level} = ${start} to min ${ends}(${outer.map((_, d) => `%${name}${d}`)})[%n] step ${step}`;
    }),
  );
  const [i, j, k] = ['i', 'j', 'k'].map((name) => `%${name}${tiles.length}`);
  const body = [
    load('a', `A[${i}, ${k}]`),
    load('b', `B[${k}, ${j}]`),
    load('c', `C[${i}, ${j}]`),
    store('c', `C[${i}, ${j}]`),
  ];
  return kernel(['n'], ['A', 'B', 'C'], nest(loops, body));
}

/**
 * The layers of a network: a product and an activation in turn, `nests` in all, on a batch of `n`.
 * Every layer is `m` wide, or else each has a size of its own, `m0`, `m1` and so on.
 */
export function layers(nests: number, ownWidths = false): string {
  const width = (layer: number) => (ownWidths ? `m${layer}` : 'm');
  const steps = Array.from({ length: nests / 2 }, (_, layer) => layer + 1);
  const body = steps.flatMap((layer) => {
    const loops = ['%i = 0 to %n', `%j = 0 to %${width(layer)}`];
    const output = `X${layer}[%i, %j]`;
    const product = [
      load('x', `X${layer - 1}[%i, %k]`),
      load('w', `W${layer}[%k, %j]`),
      load('y', output),
      store('y', output),
    ];
    return [
      ...nest([...loops, `%k = 0 to %${width(layer - 1)}`], product),
      ...nest(loops, [load('y', output), store('y', output)]),
    ];
  });
  return kernel(
    ['n', ...new Set([0, ...steps].map(width))],
    ['X0', ...steps.flatMap((layer) => [`W${layer}`, `X${layer}`])],
    body,
  );
}

/**
 * The paper's #P reduction. Loops run over all assignments, and the middle access meets the first
 * exactly when every clause holds. A literal is `k` for the variable `k`, from 1, or `-k` for its negation.
 */
export function satisfiability(variables: number, clauses: number[][]): string {
  const literal = (k: number) => (k > 0 ? `%x${k}` : `1 - %x${-k}`);
  const satisfied = clauses.map((clause) => `(${clause.map(literal).join(' + ')}) ceildiv 3`).join(' + ');
  const loops = Array.from({ length: variables }, (_, k) => `%x${k + 1} = 0 to 2`);
  const rows = [clauses.length, satisfied, clauses.length + 1];
  return kernel(
    [],
    ['A'],
    nest(
      loops,
      rows.map((row, i) => load(`v${i}`, `A[${row}, 0]`)),
    ),
  );
}
