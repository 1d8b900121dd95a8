// Cholesky factorisation in place, row by row
// suite: polybench
// mini: n=40
// medium: n=400
// large: n=2000

#include <math.h>

void cholesky(int n, double L[n][n]) {
  for (int row = 0; row < n; row++) {
    for (int col = 0; col < row; col++) {
      for (int k = 0; k < col; k++) L[row][col] -= L[row][k] * L[col][k];
      L[row][col] /= L[col][col];
    }
    for (int k = 0; k < row; k++) L[row][row] -= L[row][k] * L[row][k];
    L[row][row] = sqrt(L[row][row]);
  }
}
