// A product of five matrices, from the left
// suite: einsum
// mini: ni=9,nj=16,nk=11,nl=18,nm=13,nn=20
// medium: ni=128,nj=128,nk=128,nl=128,nm=128,nn=128
// large: ni=1024,nj=1024,nk=1024,nl=1024,nm=1024,nn=1024

// The einsum ik,kl,lm,mn,nj->ij, in steps.
void matrix_chain(int ni, int nj, int nk, int nl, int nm, int nn, double A[ni][nk],
                  double B[nk][nl], double T1[ni][nl], double C[nl][nm], double T2[ni][nm],
                  double D[nm][nn], double T3[ni][nn], double E[nn][nj], double out[ni][nj]) {
  for (int i = 0; i < ni; i++)
    for (int l = 0; l < nl; l++) {
      T1[i][l] = 0;
      for (int k = 0; k < nk; k++) T1[i][l] += A[i][k] * B[k][l];
    }
  for (int i = 0; i < ni; i++)
    for (int m = 0; m < nm; m++) {
      T2[i][m] = 0;
      for (int l = 0; l < nl; l++) T2[i][m] += T1[i][l] * C[l][m];
    }
  for (int i = 0; i < ni; i++)
    for (int n = 0; n < nn; n++) {
      T3[i][n] = 0;
      for (int m = 0; m < nm; m++) T3[i][n] += T2[i][m] * D[m][n];
    }
  for (int i = 0; i < ni; i++)
    for (int j = 0; j < nj; j++) {
      out[i][j] = 0;
      for (int n = 0; n < nn; n++) out[i][j] += T3[i][n] * E[n][j];
    }
}
