// Durbin's recursion for the Yule-Walker equations
// suite: polybench
// mini: n=40
// medium: n=400
// large: n=2000

void durbin(int n, double r[n], double y[n], double next[n]) {
  y[0] = -r[0];
  double reflection = -r[0];
  double error = 1;
  for (int k = 1; k < n; k++) {
    double dot = 0;
    for (int i = 0; i < k; i++) dot += r[k - 1 - i] * y[i];
    error *= 1 - reflection * reflection;
    reflection = -(dot + r[k]) / error;
    for (int i = 0; i < k; i++) next[i] = y[i] + reflection * y[k - 1 - i];
    for (int i = 0; i < k; i++) y[i] = next[i];
    y[k] = reflection;
  }
}
