// Reaches the parts of the reader and the engine that most kernels need: macros, a caller that allocates
// the arrays, a marked region, a condition, triangular loops, a stencil, and reuse across nests.
#include <stdio.h>
#include <stdlib.h>

#if !defined(N) && !defined(SMALL)
#define N 300
#endif
#ifndef REAL
#define REAL double
#endif
#define PASTE(a, b) a##b
#define MATRIX(name) REAL PASTE(name, _data)[N + 0][N + 0]
#define MAX(a, b) ((a) >= (b) ? (a) : (b))

typedef struct {
  int steps;
} options;

static void warm_up(int steps, int n, MATRIX(a), REAL x[N], REAL *flat) {
  int i, j;
#pragma scop
  for (int t = 0; t <= steps; t++)
    for (i = 1; i < n - 1; i++) {
      REAL sum = 0.0;
      for (j = 0; j <= i; ++j)
        sum += a_data[i - 1][j + 1] * x[j] / 2;
      x[i] = MAX(sum, -x[i]);
    }
  for (i = n - 1; i >= 0; i--)
    for (j = 0; j < n; j += 1)
      if (j > 0 && i < n) a_data[j][i] *= (REAL)flat[i * n + j];
#pragma endscop
}

int main(int count, char **arguments) {
  int n = N;
  REAL(*a)[N][N];
  a = (REAL(*)[N][N])malloc(N * N * sizeof(REAL));
  REAL *x = calloc(n, sizeof(REAL)), *flat = calloc(n * n, sizeof *flat);
  warm_up(3, n, *a, x, flat);
  if (count > 1) fprintf(stderr, "%s %f\n", arguments[1], x[0]);
  free((void *)a);
  return 0;
}
