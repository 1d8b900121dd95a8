// Everyday kernels of the kinds that strain a symbolic analysis. parts/hard.ts gives their sizes.

void convolution(int K, int C, int H, int W, float image[C][H + 2][W + 2], float filter[K][C][3][3],
                 float result[K][H][W]) {
  for (int k = 0; k < K; k++)
    for (int y = 0; y < H; y++)
      for (int x = 0; x < W; x++)
        for (int c = 0; c < C; c++)
          for (int dy = 0; dy < 3; dy++)
            for (int dx = 0; dx < 3; dx++) result[k][y][x] += filter[k][c][dy][dx] * image[c][y + dy][x + dx];
}

void strided_convolution(int K, int C, int H, float image[C][2 * H + 1][2 * H + 1], float filter[K][C][3][3],
                         float result[K][H][H]) {
  for (int k = 0; k < K; k++)
    for (int c = 0; c < C; c++)
      for (int y = 0; y < H; y++)
        for (int x = 0; x < H; x++)
          for (int dy = 0; dy < 3; dy++)
            for (int dx = 0; dx < 3; dx++)
              result[k][y][x] += filter[k][c][dy][dx] * image[c][2 * y + dy][2 * x + dx];
}

void padded_convolution(int K, int H, float image[3][H][H], float filter[K][3][5][5], float result[K][H][H]) {
  for (int k = 0; k < K; k++)
    for (int y = 0; y < H; y++)
      for (int x = 0; x < H; x++) {
        float sum = 0;
        for (int c = 0; c < 3; c++)
          for (int dy = -2; dy <= 2; dy++)
            for (int dx = -2; dx <= 2; dx++)
              if (y + dy >= 0 && y + dy < H && x + dx >= 0 && x + dx < H)
                sum += filter[k][c][dy + 2][dx + 2] * image[c][y + dy][x + dx];
        result[k][y][x] = sum;
      }
}

// It is also dilated, and its channels come last.
void depthwise_convolution(int C, int H, float image[H + 4][H + 4][C], float filter[3][3][C],
                           float result[H][H][C]) {
  for (int y = 0; y < H; y++)
    for (int x = 0; x < H; x++)
      for (int dy = 0; dy < 3; dy++)
        for (int dx = 0; dx < 3; dx++)
          for (int c = 0; c < C; c++) result[y][x][c] += filter[dy][dx][c] * image[y + 2 * dy][x + 2 * dx][c];
}

// Blocks of A and B are copied into panels, which a 4 x 8 micro-kernel reads. The blocks divide the sizes.
void packed_product(int M, int N, int K, double A[M][K], double B[K][N], double C[M][N]) {
  static double left[16][128][4], right[32][128][8];
  for (int j0 = 0; j0 < N; j0 += 256)
    for (int k0 = 0; k0 < K; k0 += 128) {
      for (int panel = 0; panel < 32; panel++)
        for (int k = 0; k < 128; k++)
          for (int j = 0; j < 8; j++) right[panel][k][j] = B[k0 + k][j0 + 8 * panel + j];
      for (int i0 = 0; i0 < M; i0 += 64) {
        for (int strip = 0; strip < 16; strip++)
          for (int k = 0; k < 128; k++)
            for (int i = 0; i < 4; i++) left[strip][k][i] = A[i0 + 4 * strip + i][k0 + k];
        for (int panel = 0; panel < 32; panel++)
          for (int strip = 0; strip < 16; strip++)
            for (int k = 0; k < 128; k++)
              for (int i = 0; i < 4; i++)
                for (int j = 0; j < 8; j++)
                  C[i0 + 4 * strip + i][j0 + 8 * panel + j] += left[strip][k][i] * right[panel][k][j];
      }
    }
}

void rare_branch(int T, int N, double state[N], double snapshot[N][N]) {
  for (int t = 0; t < T; t++) {
    for (int i = 1; i < N; i++) state[i] += state[i - 1];
    if (t % 25000 == 0)
      for (int i = 0; i < N; i++)
        for (int j = 0; j < N; j++) snapshot[j][i] = state[i] * state[j];
  }
}

void coalesced_loop(float from[48][200][96], float to[96][200][48]) {
  for (int at = 0; at < 48 * 200 * 96; at++) {
    int i = at / (200 * 96), j = at / 96 % 200, k = at % 96;
    to[k][j][i] = from[i][j][k];
  }
}

#define RING(u, r) \
  (u[i - r][j][k] + u[i + r][j][k] + u[i][j - r][k] + u[i][j + r][k] + u[i][j][k - r] + u[i][j][k + r])

void wide_stencil(int N, double now[N][N][N], double next[N][N][N]) {
  for (int i = 4; i < N - 4; i++)
    for (int j = 4; j < N - 4; j++)
      for (int k = 4; k < N - 4; k++)
        next[i][j][k] = now[i][j][k] + RING(now, 1) + RING(now, 2) + RING(now, 3) + RING(now, 4);
}

void tiled_stencil(int T, int N, double now[N][N][N], double next[N][N][N]) {
  for (int t = 0; t < T; t++)
    for (int j0 = 1; j0 < N - 1; j0 += 16)
      for (int k0 = 1; k0 < N - 1; k0 += 32)
        for (int i = 1; i < N - 1; i++)
          for (int j = j0; j < j0 + 16 && j < N - 1; j++)
            for (int k = k0; k < k0 + 32 && k < N - 1; k++) next[i][j][k] = now[i][j][k] + RING(now, 1);
}
