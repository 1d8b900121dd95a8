// Jacobi smoothing of a line by a 3-point stencil
// suite: polybench
// mini: tsteps=20,n=30
// medium: tsteps=100,n=400
// large: tsteps=500,n=2000

void jacobi_1d(int tsteps, int n, double u[n], double v[n]) {
  for (int step = 0; step < tsteps; step++) {
    for (int x = 1; x < n - 1; x++) v[x] = (u[x - 1] + u[x] + u[x + 1]) / 3;
    for (int x = 1; x < n - 1; x++) u[x] = (v[x - 1] + v[x] + v[x + 1]) / 3;
  }
}
