// Gauss-Seidel smoothing in place by a 9-point stencil
// suite: polybench
// mini: tsteps=20,n=40
// medium: tsteps=100,n=400
// large: tsteps=500,n=2000

void seidel_2d(int tsteps, int n, double U[n][n]) {
  for (int step = 0; step < tsteps; step++)
    for (int x = 1; x < n - 1; x++)
      for (int y = 1; y < n - 1; y++) {
        double above = U[x - 1][y - 1] + U[x - 1][y] + U[x - 1][y + 1];
        double level = U[x][y - 1] + U[x][y] + U[x][y + 1];
        double below = U[x + 1][y - 1] + U[x + 1][y] + U[x + 1][y + 1];
        U[x][y] = (above + level + below) / 9;
      }
}
