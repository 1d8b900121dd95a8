// A 4-D tensor rebuilt from its Tucker decomposition
// suite: einsum
// mini: na=3,nb=8,nc=5,nd=10,ni=7,nj=4,nk=9,nl=6
// medium: na=24,nb=24,nc=24,nd=24,ni=24,nj=24,nk=24,nl=24
// large: na=192,nb=192,nc=192,nd=192,ni=192,nj=192,nk=192,nl=192

// The einsum ijkl,ai,bj,ck,dl->abcd, in steps.
void tucker(int na, int nb, int nc, int nd, int ni, int nj, int nk, int nl,
            double X[ni][nj][nk][nl], double A[na][ni], double T1[na][nj][nk][nl], double B[nb][nj],
            double T2[na][nb][nk][nl], double C[nc][nk], double T3[na][nb][nc][nl],
            double D[nd][nl], double out[na][nb][nc][nd]) {
  for (int a = 0; a < na; a++)
    for (int j = 0; j < nj; j++)
      for (int k = 0; k < nk; k++)
        for (int l = 0; l < nl; l++) {
          T1[a][j][k][l] = 0;
          for (int i = 0; i < ni; i++) T1[a][j][k][l] += X[i][j][k][l] * A[a][i];
        }
  for (int a = 0; a < na; a++)
    for (int b = 0; b < nb; b++)
      for (int k = 0; k < nk; k++)
        for (int l = 0; l < nl; l++) {
          T2[a][b][k][l] = 0;
          for (int j = 0; j < nj; j++) T2[a][b][k][l] += T1[a][j][k][l] * B[b][j];
        }
  for (int a = 0; a < na; a++)
    for (int b = 0; b < nb; b++)
      for (int c = 0; c < nc; c++)
        for (int l = 0; l < nl; l++) {
          T3[a][b][c][l] = 0;
          for (int k = 0; k < nk; k++) T3[a][b][c][l] += T2[a][b][k][l] * C[c][k];
        }
  for (int a = 0; a < na; a++)
    for (int b = 0; b < nb; b++)
      for (int c = 0; c < nc; c++)
        for (int d = 0; d < nd; d++) {
          out[a][b][c][d] = 0;
          for (int l = 0; l < nl; l++) out[a][b][c][d] += T3[a][b][c][l] * D[d][l];
        }
}
