// The tensor network of a quantum circuit for Max-Cut
// suite: einsum
// mini: na=9,nb=16,nc=11,nd=18,ne=13,nf=20,ng=15,nh=10,ni=17,nj=12,nk=19,nl=14
// medium: na=32,nb=32,nc=32,nd=32,ne=32,nf=32,ng=32,nh=32,ni=32,nj=32,nk=32,nl=32
// large: na=256,nb=256,nc=256,nd=256,ne=256,nf=256,ng=256,nh=256,ni=256,nj=256,nk=256,nl=256

// The einsum a,b,c,da,eb,fc,ghde,ijgf,klhj,i,k,l->, in steps.
void maxcut_circuit(int na, int nb, int nc, int nd, int ne, int nf, int ng, int nh, int ni, int nj,
                    int nk, int nl, double x[na], double P[nd][na], double t1[nd], double y[nb],
                    double Q[ne][nb], double t2[ne], double z[nc], double R[nf][nc], double t3[nf],
                    double U[ng][nh][nd][ne], double t4[ng][nh], double V[ni][nj][ng][nf],
                    double u[ni], double t5[nj][ng], double W[nk][nl][nh][nj], double v[nk],
                    double w[nl], double t6[nh][nj], double out[1]) {
  for (int d = 0; d < nd; d++) {
    t1[d] = 0;
    for (int a = 0; a < na; a++) t1[d] += x[a] * P[d][a];
  }
  for (int e = 0; e < ne; e++) {
    t2[e] = 0;
    for (int b = 0; b < nb; b++) t2[e] += y[b] * Q[e][b];
  }
  for (int f = 0; f < nf; f++) {
    t3[f] = 0;
    for (int c = 0; c < nc; c++) t3[f] += z[c] * R[f][c];
  }
  for (int g = 0; g < ng; g++)
    for (int h = 0; h < nh; h++) {
      t4[g][h] = 0;
      for (int d = 0; d < nd; d++)
        for (int e = 0; e < ne; e++) t4[g][h] += U[g][h][d][e] * t1[d] * t2[e];
    }
  for (int j = 0; j < nj; j++)
    for (int g = 0; g < ng; g++) {
      t5[j][g] = 0;
      for (int i = 0; i < ni; i++)
        for (int f = 0; f < nf; f++) t5[j][g] += V[i][j][g][f] * t3[f] * u[i];
    }
  for (int h = 0; h < nh; h++)
    for (int j = 0; j < nj; j++) {
      t6[h][j] = 0;
      for (int k = 0; k < nk; k++)
        for (int l = 0; l < nl; l++) t6[h][j] += W[k][l][h][j] * v[k] * w[l];
    }
  out[0] = 0;
  for (int g = 0; g < ng; g++)
    for (int h = 0; h < nh; h++)
      for (int j = 0; j < nj; j++) out[0] += t4[g][h] * t5[j][g] * t6[h][j];
}
