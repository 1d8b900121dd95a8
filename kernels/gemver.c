// A rank-2 update followed by two matrix-vector products
// suite: polybench
// mini: n=40
// medium: n=400
// large: n=2000

void gemver(int n, double a, double b, double A[n][n], double p[n], double q[n], double r[n],
            double s[n], double w[n], double x[n], double y[n], double z[n]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) A[i][j] += p[i] * q[j] + r[i] * s[j];
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) x[j] += b * A[i][j] * y[i];
  for (int j = 0; j < n; j++) x[j] += z[j];
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) w[i] += a * A[i][j] * x[j];
}
