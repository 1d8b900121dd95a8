// Heat diffusion in a cube by a 7-point stencil
// suite: polybench
// mini: tsteps=20,n=10
// medium: tsteps=100,n=40
// large: tsteps=500,n=120

void heat_3d(int tsteps, int n, double r, double U[n][n][n], double V[n][n][n]) {
  for (int step = 0; step < tsteps; step++) {
    for (int x = 1; x < n - 1; x++)
      for (int y = 1; y < n - 1; y++)
        for (int z = 1; z < n - 1; z++)
          V[x][y][z] = r * (U[x + 1][y][z] + (1 / r - 6) * U[x][y][z] + U[x - 1][y][z] +
                            U[x][y + 1][z] + U[x][y - 1][z] + U[x][y][z + 1] + U[x][y][z - 1]);
    for (int x = 1; x < n - 1; x++)
      for (int y = 1; y < n - 1; y++)
        for (int z = 1; z < n - 1; z++)
          U[x][y][z] = r * (V[x + 1][y][z] + (1 / r - 6) * V[x][y][z] + V[x - 1][y][z] +
                            V[x][y + 1][z] + V[x][y - 1][z] + V[x][y][z + 1] + V[x][y][z - 1]);
  }
}
