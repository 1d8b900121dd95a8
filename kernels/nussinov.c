// RNA folding by Nussinov's dynamic programme
// suite: polybench
// mini: n=60
// medium: n=500
// large: n=2500

#include <math.h>

// best[i][j] is the most pairs among bases i to j. Bases that pair have opposite codes.
void nussinov(int n, double base[n], double best[n][n]) {
  for (int i = n - 2; i >= 0; i--)
    for (int j = i + 1; j < n; j++) {
      best[i][j] = fmax(best[i][j], best[i][j - 1]);
      best[i][j] = fmax(best[i][j], best[i + 1][j]);
      if (j > i + 1)
        best[i][j] = fmax(best[i][j], best[i + 1][j - 1] + (base[i] == -base[j]));
      else // neighbours cannot pair
        best[i][j] = fmax(best[i][j], best[i + 1][j - 1]);
      for (int cut = i + 1; cut < j; cut++)
        best[i][j] = fmax(best[i][j], best[i][cut] + best[cut + 1][j]);
    }
}
