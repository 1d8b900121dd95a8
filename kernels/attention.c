// Scaled dot-product attention, one row of scores at a time
// suite: learning
// mini: heads=2,n=24,d=16
// medium: heads=4,n=256,d=64
// large: heads=12,n=2048,d=64

#include <math.h>

void attention(int heads, int n, int d, float scale, float Q[heads][n][d], float K[heads][n][d],
               float V[heads][n][d], float O[heads][n][d], float score[n]) {
  for (int h = 0; h < heads; h++)
    for (int i = 0; i < n; i++) {
      float most = -1e30f, total = 0;
      for (int j = 0; j < n; j++) {
        float dot = 0;
        for (int k = 0; k < d; k++) dot += Q[h][i][k] * K[h][j][k];
        score[j] = scale * dot;
        most = fmaxf(most, scale * dot);
      }
      for (int j = 0; j < n; j++) {
        float weight = expf(score[j] - most);
        score[j] = weight;
        total += weight;
      }
      for (int k = 0; k < d; k++) O[h][i][k] = 0;
      for (int j = 0; j < n; j++) {
        float weight = score[j] / total;
        for (int k = 0; k < d; k++) O[h][i][k] += weight * V[h][j][k];
      }
    }
}
