// Product with a symmetric matrix stored as its lower triangle
// suite: polybench
// mini: m=20,n=30
// medium: m=200,n=240
// large: m=1000,n=1200

void symm(int m, int n, double a, double b, double C[m][n], double S[m][m], double B[m][n]) {
  for (int i = 0; i < m; i++)
    for (int j = 0; j < n; j++) {
      double dot = 0;
      for (int k = 0; k < i; k++) {
        C[k][j] += a * B[i][j] * S[i][k];
        dot += B[k][j] * S[i][k];
      }
      C[i][j] = b * C[i][j] + a * (B[i][j] * S[i][i] + dot);
    }
}
