// Solution of Ax = b by LU factorisation and two substitutions
// suite: polybench
// mini: n=40
// medium: n=400
// large: n=2000

void ludcmp(int n, double A[n][n], double b[n], double x[n], double y[n]) {
  for (int row = 0; row < n; row++) {
    for (int col = 0; col < row; col++) {
      double rest = A[row][col];
      for (int k = 0; k < col; k++) rest -= A[row][k] * A[k][col];
      A[row][col] = rest / A[col][col];
    }
    for (int col = row; col < n; col++) {
      double rest = A[row][col];
      for (int k = 0; k < row; k++) rest -= A[row][k] * A[k][col];
      A[row][col] = rest;
    }
  }
  for (int row = 0; row < n; row++) {
    double rest = b[row];
    for (int col = 0; col < row; col++) rest -= A[row][col] * y[col];
    y[row] = rest;
  }
  for (int row = n - 1; row >= 0; row--) {
    double rest = y[row];
    for (int col = row + 1; col < n; col++) rest -= A[row][col] * x[col];
    x[row] = rest / A[row][row];
  }
}
