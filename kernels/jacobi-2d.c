// Jacobi smoothing of a plane by a 5-point stencil
// suite: polybench
// mini: tsteps=20,n=30
// medium: tsteps=100,n=250
// large: tsteps=500,n=1300

void jacobi_2d(int tsteps, int n, double U[n][n], double V[n][n]) {
  for (int step = 0; step < tsteps; step++) {
    for (int x = 1; x < n - 1; x++)
      for (int y = 1; y < n - 1; y++)
        V[x][y] = (U[x][y] + U[x][y - 1] + U[x][y + 1] + U[x + 1][y] + U[x - 1][y]) / 5;
    for (int x = 1; x < n - 1; x++)
      for (int y = 1; y < n - 1; y++)
        U[x][y] = (V[x][y] + V[x][y - 1] + V[x][y + 1] + V[x + 1][y] + V[x - 1][y]) / 5;
  }
}
