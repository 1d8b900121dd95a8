// A bilinear map applied to a batch of vector pairs
// suite: einsum
// mini: ni=9,nj=16,nk=11,nl=18
// medium: ni=64,nj=64,nk=64,nl=64
// large: ni=512,nj=512,nk=512,nl=512

// The einsum ik,klj,il->ij, in steps.
void bilinear(int ni, int nj, int nk, int nl, double A[ni][nk], double B[nk][nl][nj],
              double T[ni][nl][nj], double C[ni][nl], double out[ni][nj]) {
  for (int i = 0; i < ni; i++)
    for (int l = 0; l < nl; l++)
      for (int j = 0; j < nj; j++) {
        T[i][l][j] = 0;
        for (int k = 0; k < nk; k++) T[i][l][j] += A[i][k] * B[k][l][j];
      }
  for (int i = 0; i < ni; i++)
    for (int j = 0; j < nj; j++) {
      out[i][j] = 0;
      for (int l = 0; l < nl; l++) out[i][j] += T[i][l][j] * C[i][l];
    }
}
