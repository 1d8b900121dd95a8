// A query that joins two relations of a triple store
// suite: einsum
// mini: ni=9,nj=16,nk=11
// medium: ni=256,nj=256,nk=256
// large: ni=2048,nj=2048,nk=2048

// The einsum ij,i,jk->k, in steps.
void triplestore_query(int ni, int nj, int nk, double A[ni][nj], double B[ni], double t[nj],
                       double C[nj][nk], double out[nk]) {
  for (int j = 0; j < nj; j++) {
    t[j] = 0;
    for (int i = 0; i < ni; i++) t[j] += A[i][j] * B[i];
  }
  for (int k = 0; k < nk; k++) {
    out[k] = 0;
    for (int j = 0; j < nj; j++) out[k] += t[j] * C[j][k];
  }
}
