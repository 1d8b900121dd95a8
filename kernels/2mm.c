// Two matrix products, D = a AB C + b D
// suite: polybench
// mini: ni=16,nj=18,nk=22,nl=24
// medium: ni=180,nj=190,nk=210,nl=220
// large: ni=800,nj=900,nk=1100,nl=1200

void two_products(int ni, int nj, int nk, int nl, double a, double b, double AB[ni][nj],
                  double A[ni][nk], double B[nk][nj], double C[nj][nl], double D[ni][nl]) {
  for (int i = 0; i < ni; i++)
    for (int j = 0; j < nj; j++) {
      AB[i][j] = 0;
      for (int k = 0; k < nk; k++) AB[i][j] += A[i][k] * B[k][j];
    }
  for (int i = 0; i < ni; i++)
    for (int l = 0; l < nl; l++) {
      D[i][l] *= b;
      for (int j = 0; j < nj; j++) D[i][l] += a * AB[i][j] * C[j][l];
    }
}
