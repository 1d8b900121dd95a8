// Covariance matrix of m variables over n samples
// suite: polybench
// mini: m=28,n=32
// medium: m=240,n=260
// large: m=1200,n=1400

void covariance(int m, int n, double X[n][m], double S[m][m], double mu[m]) {
  for (int a = 0; a < m; a++) {
    mu[a] = 0;
    for (int s = 0; s < n; s++) mu[a] += X[s][a];
    mu[a] /= n;
  }
  for (int s = 0; s < n; s++)
    for (int a = 0; a < m; a++) X[s][a] -= mu[a];
  for (int a = 0; a < m; a++)
    for (int b = a; b < m; b++) {
      S[a][b] = 0;
      for (int s = 0; s < n; s++) S[a][b] += X[s][a] * X[s][b];
      S[a][b] /= n - 1;
      S[b][a] = S[a][b];
    }
}
