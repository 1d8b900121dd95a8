// Forward substitution with a lower triangular matrix
// suite: polybench
// mini: n=40
// medium: n=400
// large: n=2000

void trisolv(int n, double L[n][n], double x[n], double b[n]) {
  for (int row = 0; row < n; row++) {
    x[row] = b[row];
    for (int col = 0; col < row; col++) x[row] -= L[row][col] * x[col];
    x[row] /= L[row][row];
  }
}
