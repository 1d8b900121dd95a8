// Sum of two matrix-vector products, y = a Ax + b Bx
// suite: polybench
// mini: n=30
// medium: n=250
// large: n=1300

void gesummv(int n, double a, double b, double A[n][n], double B[n][n], double Ax[n], double x[n],
             double y[n]) {
  for (int i = 0; i < n; i++) {
    Ax[i] = 0;
    y[i] = 0;
    for (int j = 0; j < n; j++) {
      Ax[i] = A[i][j] * x[j] + Ax[i];
      y[i] = B[i][j] * x[j] + y[i];
    }
    y[i] = a * Ax[i] + b * y[i];
  }
}
