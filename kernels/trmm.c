// Product with a transposed unit triangular matrix, in place
// suite: polybench
// mini: m=20,n=30
// medium: m=200,n=240
// large: m=1000,n=1200

void trmm(int m, int n, double a, double L[m][m], double B[m][n]) {
  for (int row = 0; row < m; row++)
    for (int col = 0; col < n; col++) {
      for (int k = row + 1; k < m; k++) B[row][col] += L[k][row] * B[k][col];
      B[row][col] *= a;
    }
}
