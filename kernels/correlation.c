// Correlation matrix of m variables over n samples
// suite: polybench
// mini: m=28,n=32
// medium: m=240,n=260
// large: m=1200,n=1400

#include <math.h>

void correlation(int m, int n, double X[n][m], double R[m][m], double mu[m], double sigma[m]) {
  for (int a = 0; a < m; a++) {
    mu[a] = 0;
    for (int s = 0; s < n; s++) mu[a] += X[s][a];
    mu[a] /= n;
  }
  for (int a = 0; a < m; a++) {
    sigma[a] = 0;
    for (int s = 0; s < n; s++) sigma[a] += pow(X[s][a] - mu[a], 2);
    sigma[a] /= n;
    sigma[a] = sqrt(sigma[a]);
    sigma[a] = fmax(sigma[a], 1e-12); // a constant variable must not divide by zero
  }
  for (int s = 0; s < n; s++)
    for (int a = 0; a < m; a++) {
      X[s][a] -= mu[a];
      X[s][a] /= sigma[a] * sqrt(n);
    }
  for (int a = 0; a < m - 1; a++) {
    R[a][a] = 1;
    for (int b = a + 1; b < m; b++) {
      R[a][b] = 0;
      for (int s = 0; s < n; s++) R[a][b] += X[s][a] * X[s][b];
      R[b][a] = R[a][b];
    }
  }
  R[m - 1][m - 1] = 1;
}
