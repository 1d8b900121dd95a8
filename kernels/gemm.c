// General matrix product, C = a AB + b C
// suite: polybench
// mini: ni=20,nj=25,nk=30
// medium: ni=200,nj=220,nk=240
// large: ni=1000,nj=1100,nk=1200

void gemm(int ni, int nj, int nk, double a, double b, double C[ni][nj], double A[ni][nk],
          double B[nk][nj]) {
  for (int i = 0; i < ni; i++) {
    for (int j = 0; j < nj; j++) C[i][j] *= b;
    for (int k = 0; k < nk; k++)
      for (int j = 0; j < nj; j++) C[i][j] += a * A[i][k] * B[k][j];
  }
}
