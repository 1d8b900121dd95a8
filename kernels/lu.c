// LU factorisation in place, without pivoting
// suite: polybench
// mini: n=40
// medium: n=400
// large: n=2000

void lu(int n, double A[n][n]) {
  for (int row = 0; row < n; row++) {
    for (int col = 0; col < row; col++) {
      for (int k = 0; k < col; k++) A[row][col] -= A[row][k] * A[k][col];
      A[row][col] /= A[col][col];
    }
    for (int col = row; col < n; col++)
      for (int k = 0; k < row; k++) A[row][col] -= A[row][k] * A[k][col];
  }
}
