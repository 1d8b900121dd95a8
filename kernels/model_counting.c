// Weighted model counting of a Boolean formula
// suite: einsum
// mini: nb=9,nc=16,nd=11,ne=18,nf=13,ng=20
// medium: nb=64,nc=64,nd=64,ne=64,nf=64,ng=64
// large: nb=512,nc=512,nd=512,ne=512,nf=512,ng=512

// The einsum b,bc,cdc,d,c,ef,f,eg,e->, in steps.
void model_counting(int nb, int nc, int nd, int ne, int nf, int ng, double u[nb], double P[nb][nc],
                    double t1[nc], double Q[nc][nd][nc], double w[nd], double t2[nc],
                    double R[ne][nf], double y[nf], double t3[ne], double S[ne][ng], double t4[ne],
                    double v[nc], double s1[1], double x[ne], double s2[1], double out[1]) {
  for (int c = 0; c < nc; c++) {
    t1[c] = 0;
    for (int b = 0; b < nb; b++) t1[c] += u[b] * P[b][c];
  }
  for (int c = 0; c < nc; c++) {
    t2[c] = 0;
    for (int d = 0; d < nd; d++) t2[c] += Q[c][d][c] * w[d];
  }
  for (int e = 0; e < ne; e++) {
    t3[e] = 0;
    for (int f = 0; f < nf; f++) t3[e] += R[e][f] * y[f];
  }
  for (int e = 0; e < ne; e++) {
    t4[e] = 0;
    for (int g = 0; g < ng; g++) t4[e] += S[e][g];
  }
  s1[0] = 0;
  for (int c = 0; c < nc; c++) s1[0] += t1[c] * t2[c] * v[c];
  s2[0] = 0;
  for (int e = 0; e < ne; e++) s2[0] += t3[e] * t4[e] * x[e];
  out[0] = 0;
  out[0] += s1[0] * s2[0];
}
