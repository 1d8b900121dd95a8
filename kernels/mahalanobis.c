// The bilinear form of the Mahalanobis distance
// suite: einsum
// mini: ni=9,nj=16
// medium: ni=512,nj=512
// large: ni=4096,nj=4096

// The einsum i,ij,j->, in steps.
void mahalanobis(int ni, int nj, double S[ni][nj], double y[nj], double Sy[ni], double x[ni],
                 double out[1]) {
  for (int i = 0; i < ni; i++) {
    Sy[i] = 0;
    for (int j = 0; j < nj; j++) Sy[i] += S[i][j] * y[j];
  }
  out[0] = 0;
  for (int i = 0; i < ni; i++) out[0] += x[i] * Sy[i];
}
