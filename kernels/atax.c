// A matrix and then its transpose applied to a vector
// suite: polybench
// mini: m=38,n=42
// medium: m=390,n=410
// large: m=1900,n=2100

void atax(int m, int n, double A[m][n], double x[n], double y[n], double Ax[m]) {
  for (int j = 0; j < n; j++) y[j] = 0;
  for (int i = 0; i < m; i++) {
    Ax[i] = 0;
    for (int j = 0; j < n; j++) Ax[i] += A[i][j] * x[j];
    for (int j = 0; j < n; j++) y[j] += A[i][j] * Ax[i];
  }
}
