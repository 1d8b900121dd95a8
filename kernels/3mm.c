// Three matrix products, (AB)(CD)
// suite: polybench
// mini: ni=16,nj=18,nk=20,nl=22,nm=24
// medium: ni=180,nj=190,nk=200,nl=210,nm=220
// large: ni=800,nj=900,nk=1000,nl=1100,nm=1200

void three_products(int ni, int nj, int nk, int nl, int nm, double AB[ni][nj], double A[ni][nk],
                    double B[nk][nj], double CD[nj][nl], double C[nj][nm], double D[nm][nl],
                    double out[ni][nl]) {
  for (int i = 0; i < ni; i++)
    for (int j = 0; j < nj; j++) {
      AB[i][j] = 0;
      for (int k = 0; k < nk; k++) AB[i][j] += A[i][k] * B[k][j];
    }
  for (int j = 0; j < nj; j++)
    for (int l = 0; l < nl; l++) {
      CD[j][l] = 0;
      for (int m = 0; m < nm; m++) CD[j][l] += C[j][m] * D[m][l];
    }
  for (int i = 0; i < ni; i++)
    for (int l = 0; l < nl; l++) {
      out[i][l] = 0;
      for (int j = 0; j < nj; j++) out[i][l] += AB[i][j] * CD[j][l];
    }
}
