// Heat diffusion in a plane by alternating implicit directions
// suite: polybench
// mini: tsteps=20,n=20
// medium: tsteps=100,n=200
// large: tsteps=500,n=1000

// Each half step solves (1 + 2r) x[j] - r (x[j-1] + x[j+1]) = right-hand side along every grid line,
// by Thomas's algorithm: x[j] = gain[j] x[j+1] + bias[j]. The edges are held at 1.
void adi(int tsteps, int n, double r, double u[n][n], double half[n][n], double gain[n][n],
         double bias[n][n]) {
  for (int step = 0; step < tsteps; step++) {
    for (int i = 1; i < n - 1; i++) {
      half[0][i] = 1;
      gain[i][0] = 0;
      bias[i][0] = half[0][i];
      for (int j = 1; j < n - 1; j++) {
        gain[i][j] = r / (1 + 2 * r - r * gain[i][j - 1]);
        double sum = r * u[j][i - 1] + (1 - 2 * r) * u[j][i] + r * u[j][i + 1];
        bias[i][j] = (sum + r * bias[i][j - 1]) / (1 + 2 * r - r * gain[i][j - 1]);
      }
      half[n - 1][i] = 1;
      for (int j = n - 2; j > 0; j--) half[j][i] = gain[i][j] * half[j + 1][i] + bias[i][j];
    }
    for (int i = 1; i < n - 1; i++) {
      u[i][0] = 1;
      gain[i][0] = 0;
      bias[i][0] = u[i][0];
      for (int j = 1; j < n - 1; j++) {
        gain[i][j] = r / (1 + 2 * r - r * gain[i][j - 1]);
        double sum = r * half[i - 1][j] + (1 - 2 * r) * half[i][j] + r * half[i + 1][j];
        bias[i][j] = (sum + r * bias[i][j - 1]) / (1 + 2 * r - r * gain[i][j - 1]);
      }
      u[i][n - 1] = 1;
      for (int j = n - 2; j > 0; j--) u[i][j] = gain[i][j] * u[i][j + 1] + bias[i][j];
    }
  }
}
