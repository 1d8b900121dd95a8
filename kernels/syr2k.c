// Symmetric rank-2k update of a lower triangle
// suite: polybench
// mini: m=20,n=30
// medium: m=200,n=240
// large: m=1000,n=1200

void syr2k(int m, int n, double a, double b, double S[n][n], double A[n][m], double B[n][m]) {
  for (int row = 0; row < n; row++) {
    for (int col = 0; col <= row; col++) S[row][col] *= b;
    for (int k = 0; k < m; k++)
      for (int col = 0; col <= row; col++)
        S[row][col] += a * (A[col][k] * B[row][k] + B[col][k] * A[row][k]);
  }
}
