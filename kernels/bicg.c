// The two matrix-vector products of a biconjugate gradient step
// suite: polybench
// mini: m=38,n=42
// medium: m=390,n=410
// large: m=1900,n=2100

void bicg(int m, int n, double A[n][m], double rA[m], double Ap[n], double p[m], double r[n]) {
  for (int j = 0; j < m; j++) rA[j] = 0;
  for (int i = 0; i < n; i++) {
    Ap[i] = 0;
    for (int j = 0; j < m; j++) {
      rA[j] += r[i] * A[i][j];
      Ap[i] += A[i][j] * p[j];
    }
  }
}
