import { describeLibrary, type Kernel } from '../frontend/library.js';
import type { State } from './state.js';

/** The names and texts of the files in kernels/. The build fills this in. */
declare const KERNEL_FILES: readonly (readonly [string, string])[];

export interface Example extends Pick<State, 'draft' | 'sizes'> {
  readonly group: string;
  readonly label: string;
}

const GROUPS: Readonly<Record<Kernel['suite'], string>> = {
  example: 'Examples',
  polybench: 'PolyBench',
  einsum: 'Tensor contractions',
  learning: 'Neural networks',
};

const TILED = `// Matrix product in tiles. Pin it, then edit T.
#define T 32

void tiled(int n, double A[n][n], double B[n][n], double C[n][n]) {
  for (int kk = 0; kk < n; kk += T)
    for (int jj = 0; jj < n; jj += T)
      for (int i = 0; i < n; i++)
        for (int k = kk; k < kk + T && k < n; k++)
          for (int j = jj; j < jj + T && j < n; j++)
            C[i][j] += A[i][k] * B[k][j];
}
`;

const TRANSPOSE = `// A transposition, in affine MLIR
func.func @transpose(%n: index, %A: memref<?x?xf64>,
                     %B: memref<?x?xf64>) {
  affine.for %i = 0 to %n {
    affine.for %j = 0 to %n {
      %x = affine.load %A[%i, %j] : memref<?x?xf64>
      affine.store %x, %B[%j, %i] : memref<?x?xf64>
    }
  }
  return
}
`;

const ROW_SUMS = `// Sums of rows. Give it 4 threads, and then try a chunk of 8.
void row_sums(int n, double A[n][n], double sum[n]) {
#pragma omp parallel for schedule(static, 1)
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++)
      sum[i] += A[i][j];
}
`;

const CHAIN = `# A product of three matrices, in NumPy's notation
ik,kl,lj->ij
`;

/** The kernel library at its medium sizes, and a start in each language. The first opens the page. */
export function examples(): Example[] {
  const texts = new Map(KERNEL_FILES);
  const library = describeLibrary(KERNEL_FILES).map(({ name, file, suite, presets }) => ({
    group: GROUPS[suite],
    label: name,
    // The sliders stand in for the header's presets.
    draft: { name: file, text: `${texts.get(file)}`.replace(/^\S+ (?:suite|mini|medium|large): .*\n/gm, '') },
    sizes: presets.medium,
  }));
  const group = GROUPS.example;
  return [
    ...library,
    { group, label: 'tiled matmul', draft: { name: 'tiled.c', text: TILED }, sizes: { n: 256 } },
    {
      group,
      label: 'transpose (MLIR)',
      draft: { name: 'transpose.mlir', text: TRANSPOSE },
      sizes: { n: 1024 },
    },
    { group, label: 'row sums (OpenMP)', draft: { name: 'row-sums.c', text: ROW_SUMS }, sizes: { n: 1000 } },
    { group, label: 'chain (einsum)', draft: { name: 'chain.einsum', text: CHAIN }, sizes: {} },
  ];
}

export function fillMenu(menu: HTMLSelectElement, entries: readonly Example[]): void {
  for (const label of Object.values(GROUPS)) {
    const group = Object.assign(document.createElement('optgroup'), { label });
    entries.forEach((entry, at) => {
      if (entry.group === label) group.append(new Option(entry.label, `${at}`));
    });
    menu.append(group);
  }
}
