// A change of basis along the last axis of a 3-D array, in place
// suite: polybench
// mini: nq=8,nr=10,np=12
// medium: nq=40,nr=50,np=60
// large: nq=140,nr=150,np=160

void doitgen(int nq, int nr, int np, double A[nr][nq][np], double basis[np][np], double row[np]) {
  for (int r = 0; r < nr; r++)
    for (int q = 0; q < nq; q++) {
      for (int to = 0; to < np; to++) {
        row[to] = 0;
        for (int from = 0; from < np; from++) row[to] += A[r][q][from] * basis[from][to];
      }
      for (int p = 0; p < np; p++) A[r][q][p] = row[p];
    }
}
