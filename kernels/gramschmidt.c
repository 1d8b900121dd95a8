// QR factorisation by modified Gram-Schmidt
// suite: polybench
// mini: m=20,n=30
// medium: m=200,n=240
// large: m=1000,n=1200

#include <math.h>

void gramschmidt(int m, int n, double A[m][n], double R[n][n], double Q[m][n]) {
  for (int col = 0; col < n; col++) {
    double squares = 0;
    for (int i = 0; i < m; i++) squares += A[i][col] * A[i][col];
    R[col][col] = sqrt(squares);
    for (int i = 0; i < m; i++) Q[i][col] = A[i][col] / R[col][col];
    for (int later = col + 1; later < n; later++) {
      R[col][later] = 0;
      for (int i = 0; i < m; i++) R[col][later] += Q[i][col] * A[i][later];
      for (int i = 0; i < m; i++) A[i][later] -= Q[i][col] * R[col][later];
    }
  }
}
