// Electromagnetic waves on a 2-D Yee grid
// suite: polybench
// mini: tmax=20,nx=20,ny=30
// medium: tmax=100,nx=200,ny=240
// large: tmax=500,nx=1000,ny=1200

void fdtd_2d(int tmax, int nx, int ny, double ce, double ch, double Ex[nx][ny], double Ey[nx][ny],
             double Hz[nx][ny], double source[tmax]) {
  for (int t = 0; t < tmax; t++) {
    for (int y = 0; y < ny; y++) Ey[0][y] = source[t];
    for (int x = 1; x < nx; x++)
      for (int y = 0; y < ny; y++) Ey[x][y] -= ce * (Hz[x][y] - Hz[x - 1][y]);
    for (int x = 0; x < nx; x++)
      for (int y = 1; y < ny; y++) Ex[x][y] -= ce * (Hz[x][y] - Hz[x][y - 1]);
    for (int x = 0; x < nx - 1; x++)
      for (int y = 0; y < ny - 1; y++)
        Hz[x][y] -= ch * ((Ex[x][y + 1] - Ex[x][y]) + (Ey[x + 1][y] - Ey[x][y]));
  }
}
