// A tensor network on a 2 by 3 grid
// suite: einsum
// mini: ni=9,nj=16,nk=11,nl=18,nm=13,nn=20,no=15
// medium: ni=48,nj=48,nk=48,nl=48,nm=48,nn=48,no=48
// large: ni=384,nj=384,nk=384,nl=384,nm=384,nn=384,no=384

// The einsum ij,iml,lo,jk,kmn,no->, in steps.
void tensor_network_2x3(int ni, int nj, int nk, int nl, int nm, int nn, int no, double F[nn][no],
                        double C[nl][no], double T1[nn][nl], double E[nk][nm][nn],
                        double T2[nk][nm][nl], double D[nj][nk], double T3[nj][nm][nl],
                        double A[ni][nj], double T4[ni][nm][nl], double B[ni][nm][nl],
                        double out[1]) {
  for (int n = 0; n < nn; n++)
    for (int l = 0; l < nl; l++) {
      T1[n][l] = 0;
      for (int o = 0; o < no; o++) T1[n][l] += F[n][o] * C[l][o];
    }
  for (int k = 0; k < nk; k++)
    for (int m = 0; m < nm; m++)
      for (int l = 0; l < nl; l++) {
        T2[k][m][l] = 0;
        for (int n = 0; n < nn; n++) T2[k][m][l] += E[k][m][n] * T1[n][l];
      }
  for (int j = 0; j < nj; j++)
    for (int m = 0; m < nm; m++)
      for (int l = 0; l < nl; l++) {
        T3[j][m][l] = 0;
        for (int k = 0; k < nk; k++) T3[j][m][l] += D[j][k] * T2[k][m][l];
      }
  for (int i = 0; i < ni; i++)
    for (int m = 0; m < nm; m++)
      for (int l = 0; l < nl; l++) {
        T4[i][m][l] = 0;
        for (int j = 0; j < nj; j++) T4[i][m][l] += A[i][j] * T3[j][m][l];
      }
  out[0] = 0;
  for (int i = 0; i < ni; i++)
    for (int m = 0; m < nm; m++)
      for (int l = 0; l < nl; l++) out[0] += B[i][m][l] * T4[i][m][l];
}
