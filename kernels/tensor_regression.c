// A tensor regression layer
// suite: einsum
// mini: na=3,nb=8,nc=5,nd=10,ne=7,nf=4,ng=9,nh=6,ni=3,nj=8,nk=5
// medium: na=12,nb=12,nc=12,nd=12,ne=12,nf=12,ng=12,nh=12,ni=12,nj=12,nk=12
// large: na=96,nb=96,nc=96,nd=96,ne=96,nf=96,ng=96,nh=96,ni=96,nj=96,nk=96

// The einsum abcde,fghij,bf,cg,dh,ei,kj->ak, in steps.
void tensor_regression(int na, int nb, int nc, int nd, int ne, int nf, int ng, int nh, int ni,
                       int nj, int nk, double X[na][nb][nc][nd][ne], double M1[nb][nf],
                       double T1[na][nf][nc][nd][ne], double M2[nc][ng],
                       double T2[na][nf][ng][nd][ne], double M3[nd][nh],
                       double T3[na][nf][ng][nh][ne], double M4[ne][ni],
                       double T4[na][nf][ng][nh][ni], double Y[nf][ng][nh][ni][nj],
                       double M5[nk][nj], double T5[nf][ng][nh][ni][nk], double out[na][nk]) {
  for (int a = 0; a < na; a++)
    for (int f = 0; f < nf; f++)
      for (int c = 0; c < nc; c++)
        for (int d = 0; d < nd; d++)
          for (int e = 0; e < ne; e++) {
            T1[a][f][c][d][e] = 0;
            for (int b = 0; b < nb; b++) T1[a][f][c][d][e] += X[a][b][c][d][e] * M1[b][f];
          }
  for (int a = 0; a < na; a++)
    for (int f = 0; f < nf; f++)
      for (int g = 0; g < ng; g++)
        for (int d = 0; d < nd; d++)
          for (int e = 0; e < ne; e++) {
            T2[a][f][g][d][e] = 0;
            for (int c = 0; c < nc; c++) T2[a][f][g][d][e] += T1[a][f][c][d][e] * M2[c][g];
          }
  for (int a = 0; a < na; a++)
    for (int f = 0; f < nf; f++)
      for (int g = 0; g < ng; g++)
        for (int h = 0; h < nh; h++)
          for (int e = 0; e < ne; e++) {
            T3[a][f][g][h][e] = 0;
            for (int d = 0; d < nd; d++) T3[a][f][g][h][e] += T2[a][f][g][d][e] * M3[d][h];
          }
  for (int a = 0; a < na; a++)
    for (int f = 0; f < nf; f++)
      for (int g = 0; g < ng; g++)
        for (int h = 0; h < nh; h++)
          for (int i = 0; i < ni; i++) {
            T4[a][f][g][h][i] = 0;
            for (int e = 0; e < ne; e++) T4[a][f][g][h][i] += T3[a][f][g][h][e] * M4[e][i];
          }
  for (int f = 0; f < nf; f++)
    for (int g = 0; g < ng; g++)
      for (int h = 0; h < nh; h++)
        for (int i = 0; i < ni; i++)
          for (int k = 0; k < nk; k++) {
            T5[f][g][h][i][k] = 0;
            for (int j = 0; j < nj; j++) T5[f][g][h][i][k] += Y[f][g][h][i][j] * M5[k][j];
          }
  for (int a = 0; a < na; a++)
    for (int k = 0; k < nk; k++) {
      out[a][k] = 0;
      for (int f = 0; f < nf; f++)
        for (int g = 0; g < ng; g++)
          for (int h = 0; h < nh; h++)
            for (int i = 0; i < ni; i++) out[a][k] += T4[a][f][g][h][i] * T5[f][g][h][i][k];
    }
}
