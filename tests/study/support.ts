import { withEverySize } from '../../src/study/input.js';
import { readInput } from '../../src/study/reading.js';

export const TRANSPOSE = `void transpose(int n, double A[n][n], double B[n][n]) {
  #pragma omp parallel for
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) B[j][i] = A[i][j];
}`;

/** Rows of `w` doubles, of which the model wastes most of a line each when `w` is 9. */
export const ROWS = `void fill(int h, int w, double A[h][w]) {
  for (int i = 0; i < h; i++) for (int j = 0; j < w; j++) A[i][j] = 0;
}`;

/** So small a budget that no model is within reach. */
export const STARVED = { maxWork: 1e-5 };

export function recipe(text, sizes, control = {}) {
  return { source: { name: 'kernel', text }, sizes, reader: {}, control };
}

export async function input(text, sizes, control = {}) {
  return withEverySize(await readInput(recipe(text, sizes, control)));
}
