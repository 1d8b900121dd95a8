// A matrix and its transpose, each applied to a vector
// suite: polybench
// mini: n=40
// medium: n=400
// large: n=2000

void mvt(int n, double Ax[n], double yA[n], double x[n], double y[n], double A[n][n]) {
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) Ax[i] += A[i][j] * x[j];
  for (int j = 0; j < n; j++)
    for (int i = 0; i < n; i++) yA[j] += A[i][j] * y[i];
}
